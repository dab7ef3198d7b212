"""XTbML, the Society of Actuaries' format, set out as a sheet of titled grids.

The declared axes often disagree with the data, so the nesting and the `t` attributes are trusted.
"""

import json
import re
from itertools import takewhile
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from acttables.errors import ActTablesError
from acttables.files.grids.sheet import Sheet

_NOT_LIVES = re.compile(r"termination|claim|premium|remarriage|recovery|factor", re.IGNORECASE)
_RANGE = re.compile(r"(minimum|maximum) age\W*\d*\W*", re.IGNORECASE)

Cells = dict[tuple[str, ...], str]


class _Table(NamedTuple):
    title: str
    axes: list[str]
    cells: Cells


def parsed(xml: bytes | str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root: Element = fromstring(xml)
    except DefusedXmlException:
        raise ActTablesError("it declares XML entities, which are refused") from None
    except ParseError as error:
        raise ActTablesError(f"its XML is damaged or cut short ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def attribute(element: Element, name: str) -> str | None:
    return next((v for key, v in element.attrib.items() if key.rpartition("}")[2] == name), None)


def words(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def xtbml_sheets(root: Element) -> list[Sheet]:
    """Mortality and its improvement make one sheet. Any other rates have a stamped sheet each."""
    if root.tag != "XTbML":
        raise ActTablesError(f"it is XML with the root <{root.tag}>, and not XTbML")
    name, content = words(root, ".//TableName"), words(root, ".//ContentType")
    tables = _joined([_table(element) for element in root.iter("Table")])
    is_other = _NOT_LIVES.search(content) or re.search("(?i)(adjustment|out) factors", name)
    grids = [] if is_other else list(map(_grid, tables))
    if not (grids and all(grids)):
        titles = _told_apart([table.title for table in tables])
        return [_of_rates(*each, name, content) for each in zip(tables, titles, strict=True)]
    rows: list[list[str]] = [["Table Name:", name], ["Content Type:", content], []]
    for table, grid in zip(tables, grids, strict=True):
        rows += [[table.title], [], *grid, []]
    return [Sheet.of(None, rows, has_cells=False)]


def _of_rates(table: _Table, label: str | None, name: str, content: str) -> Sheet:
    axes, cells = _age_first(table)
    axes = [axis.casefold() or "key" for axis in axes]
    down = list(dict.fromkeys(place[0] for place in cells))
    across = sorted({place[1:] for place in cells}, key=lambda t: (len("".join(t)), t))
    headings = [t[0] if t else "rate" for t in across]
    rows = [[key, *(cells.get((key, *t), "") for t in across)] for key in down]
    stamp = {"kind": "rates", "name": f"{name}, {label}" if label else name, "source": None}
    stamp |= {"content": content, "description": table.title}
    labels = {heading: int(heading) for heading in headings if heading.isdigit()}
    stamped = json.dumps({**stamp, "axes": axes, "index": axes[:1], "labels": labels})
    return Sheet.of(label, [[axes[0], *headings], *rows], has_cells=False, stamp=stamped)


def _told_apart(titles: list[str]) -> list[str | None]:
    """Each one's number, and the words between those that all begin and end with."""
    if len(titles) < 2:
        return [None] * len(titles)
    split = [title.split() for title in titles]
    ends = (zip(*(each[::k] for each in split), strict=False) for k in (1, -1))
    start, end = (len(list(takewhile(lambda same: len(set(same)) == 1, each))) for each in ends)
    own = (" ".join(each[start : len(each) - end])[:90].strip(" .,:") for each in split)
    return [f"table {k}: {text}".strip(": ") for k, text in enumerate(own, start=1)]


def _table(element: Element) -> _Table:
    factor = words(element, ".//ScalingFactor")
    if factor not in ("", "0"):
        raise ActTablesError(f"its ScalingFactor is {factor}, and only unscaled values are read")
    cells: Cells = {}

    def gather(axis: Element, place: tuple[str, ...]) -> None:
        for part in axis:
            inner = (*place, part.attrib["t"].strip()) if "t" in part.attrib else place
            if part.tag != "Y" and len(inner) < 3:
                gather(part, inner)
            elif inner in cells:
                raise ActTablesError(f"the value at {', '.join(inner)} is given twice")
            else:
                cells[inner] = (part.text or "").strip()

    try:
        for values in element.iter("Values"):
            gather(values, ())
    except RecursionError:
        raise ActTablesError("its axes are nested too deeply") from None
    depths = {len(place) for place in cells}
    if depths not in ({1}, {2}):
        raise ActTablesError("its values do not form a table of one axis or two")
    axes = [words(axis, "AxisName") or axis.get("id", "") for axis in element.iter("AxisDef")]
    return _Table(words(element, ".//TableDescription"), [*axes, "", ""][: depths.pop()], cells)


def _joined(tables: list[_Table]) -> list[_Table]:
    """One table whose ages go in steps of several sizes is written as a table for each size."""
    joined: list[_Table] = []
    for table in tables:
        last = joined[-1] if joined else None
        if last and len(table.axes) == len(last.axes) == 1 and _continues(last, table):
            joined[-1] = last._replace(cells=last.cells | table.cells)
        else:
            joined.append(table)
    return joined


def _continues(before: _Table, after: _Table) -> bool:
    ages = [[int(t) for (t,) in table.cells if t.isdigit()] for table in (before, after)]
    is_next = 0 < min(ages[1], default=0) - max(ages[0], default=0) <= 10
    return is_next and _RANGE.search(after.title) is not None


def _age_first(table: _Table) -> tuple[list[str], Cells]:
    axes, cells = table.axes, table.cells
    if len(axes) == 2 and any(len(t) == 4 for t in next(iter(cells))):
        axes = ["Year", "Age"] if len(next(iter(cells))[0]) == 4 else ["Age", "Year"]
    if len(axes) == 2 and "age" in axes[1].casefold():
        return axes[::-1], {place[::-1]: value for place, value in cells.items()}
    return axes, cells


def _grid(table: _Table) -> list[list[str]]:
    """Empty unless it goes by age; and if by more, by years since selection or calendar years."""
    axes, cells = _age_first(table)
    if "age" not in axes[0].casefold():
        return []
    ages = list(dict.fromkeys(place[0] for place in cells))
    if len(axes) == 1:
        return [["Age", "Value"], *([age, cells[(age,)]] for age in ages)]
    across = sorted({place[1] for place in cells}, key=lambda t: (len(t), t))
    is_duration = axes[1].casefold().startswith("du")
    if not is_duration and not all(len(t) == 4 for t in across):
        return []
    heading = ["Age", *(f"Duration {t}" if is_duration else t for t in across)]
    return [heading, *([age, *(cells.get((age, t), "") for t in across)] for age in ages)]
