"""The command that audits a table."""

import argparse

from acttables.cli.options import (
    add_pick,
    pick_of,
)

EXAMPLE = "theirs.xlsx"
FINDINGS = 1


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--i", "-i", metavar="RATE", help="the rate that it should be at")
    add_pick(parser)


def run(given: argparse.Namespace) -> int:
    """List the cells of someone's table that rounding cannot explain; exit with 1 if any."""
    from acttables.auditing.audit import audit

    report = audit(given.file, given.i, pick=pick_of(given))
    print(report)
    return 0 if report.findings.empty else FINDINGS
