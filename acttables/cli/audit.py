"""The command that audits a table."""

import argparse

from acttables.cli.options import (
    add_pick,
    pick_of,
)

EXAMPLE = "theirs.xlsx"
FINDINGS, PARTIAL = 1, 3


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--i", "-i", metavar="RATE", help="the rate that it should be at")
    parser.add_argument("--table", metavar="SOURCE", help="the life table that it claims to be on")
    add_pick(parser)


def run(given: argparse.Namespace) -> int:
    """List the cells of someone's table that rounding cannot explain; exit with 1 if any."""
    from acttables.auditing.audit import audit

    report = audit(given.file, given.i, pick=pick_of(given), table=given.table)
    print(report)
    return FINDINGS if len(report.findings) else PARTIAL if report.is_partial else 0
