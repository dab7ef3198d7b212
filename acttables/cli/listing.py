"""The command that lists tables."""

import argparse

from acttables.errors import require
from acttables.files.paths import as_path
from acttables.library import catalog
from acttables.reading import soa
from acttables.reading.read import scan

EXAMPLE = "2017 CSO male"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", metavar="WORD | FILE", nargs="*")


def run(given: argparse.Namespace) -> None:
    """List the tables in a file, or those known by name that have all the words."""
    first = as_path(" ".join(given.words))
    if len(given.words) == 1 and (first.is_file() or first.suffix[1:].isalpha()):
        found = scan(first)
        require(not found.empty, f"{first.name}: no table was found")
        print(found.drop(columns="sheet").to_string(index=False))
        return
    found = catalog(given.words or "built in")
    advice = "" if soa.folder() else f". {soa.NEEDED}"
    require(not found.empty, f"no table has the words {' '.join(given.words)!r}{advice}")
    width = found["name"].str.len().max()
    for row in found.to_dict("records"):
        ages = "" if row["first_age"] is None else f", ages {row['first_age']} to {row['last_age']}"
        print(f"{row['name']:{width}}  {row['title']}{ages}")
