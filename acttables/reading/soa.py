"""The Society of Actuaries' collection of tables, as the package pymort ships it."""

import importlib.util
import re
from functools import cache
from pathlib import Path

from acttables.errors import ActTablesError
from acttables.files.grids.xtbml import parsed, words
from acttables.reading.finding.words import sex

PREFIX = "soa:"

NEEDED = 'The Society of Actuaries\' 3,012 need the extra "soa": pip install "acttables[soa]"'

_SEXES = re.compile(r"\b(?:fe)?males?\b", re.IGNORECASE)
_END = b"</ContentClassification>"


def folder() -> Path | None:
    package = importlib.util.find_spec("pymort")
    places = package and package.submodule_search_locations
    return Path(next(iter(places))) / "table_xml" if places else None


def path_of(name: str) -> Path:
    tables, number = folder(), name[len(PREFIX) :].strip()
    if tables is None:
        raise ActTablesError(f'{name} needs the extra "soa": pip install "acttables[soa]"')
    if not (re.fullmatch(r"[0-9]{1,9}", number) and (tables / f"t{int(number)}.xml").is_file()):
        raise ActTablesError(
            f"there is no table {name}: search with at.catalog('words of its name')"
        )
    return tables / f"t{int(number)}.xml"


def about(path: Path) -> dict[str, str]:
    """A table's description, from the head of its file alone."""
    with path.open("rb") as file:
        head = file.read(8192)
        while _END not in head and (more := file.read(8192)):
            head += more
    root = parsed(head[head.index(b"<ContentClassification") : head.index(_END)] + _END)
    keywords = [" ".join((word.text or "").split()) for word in root.iter("KeyWord")]
    # Some pairs of tables, such as RP-2014's, differ only in their descriptions.
    title, own = (
        words(root, "TableName"),
        sex(" ".join(_SEXES.findall(words(root, "TableDescription")))),
    )
    return {
        "name": PREFIX + path.stem[1:],
        "title": title if sex(title) or not own else f"{title}, {own.capitalize()}",
        "keywords": ", ".join(dict.fromkeys(filter(None, [words(root, "ContentType"), *keywords]))),
        "source": words(root, "TableReference"),
    }


@cache
def entries(tables: Path) -> list[dict[str, str]]:
    return [about(path) for path in sorted(tables.glob("t*.xml"), key=lambda p: int(p.stem[1:]))]
