"""Where a file that acttables wrote has its tables, and the stamp that each now has."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from acttables.errors import ActTablesError, show, warn
from acttables.files.grids.names import place_of
from acttables.files.grids.numerals import flagged_number
from acttables.files.grids.sheet import Sheet
from acttables.files.stamps import PLAIN_KEYS, SUMMARY, Stamp, defined_name
from acttables.frames.basis import KEY
from acttables.values.columns import LIFE_COLUMNS
from acttables.wording.basis import INPUTS


class Saved(NamedTuple):
    """A saved table's sheet, its row of headings, and its stamp."""

    sheet: Sheet
    row: int
    stamp: Stamp

    @property
    def headings(self) -> set[str]:
        return {str(cell) for cell in self.sheet.cells[self.row : self.row + 1].ravel()} - {""}


def saved_in(sheets: list[Sheet]) -> Iterator[Saved]:
    for sheet in sheets:
        if sheet.stamp is not None:
            yield Saved(sheet, 0, {"format": 1, **_parsed(sheet, sheet.stamp)})
        elif len(sheets) == 1 and sheet.cells.size and KEY not in sheet.cells[0].tolist():
            yield from (Saved(sheet, 0, stamp) for stamp in _by_headings(sheet))
        for row, k in np.argwhere(sheet.cells[:10] == KEY):
            below = [cell for cell in sheet.cells[row + 1 :, k] if cell != ""]
            if len(below) == 1 and str(below[0]).startswith("{"):
                yield Saved(sheet, int(row), _parsed(sheet, below[0]))
            elif (row, k) == (0, 0) and "format" in below:
                others = [other for other in sheets if other is not sheet]
                found = list(_from_basis_sheet(sheet, others))
                yield from (*found, *_copies(found, [s for s in others if s.name != SUMMARY]))


def _by_headings(sheet: Sheet) -> Iterator[Stamp]:
    """A select or decrement table that pandas saved has our headings, but no stamp."""
    columns = {name: sheet.values[1:, k] for k, name in enumerate(sheet.cells[0])}
    if not {"age", *LIFE_COLUMNS} <= set(columns):
        return
    stamp = {"format": 1, "index": ["age"], "fractional": "udd", "check": ""}
    causes = [str(name)[3:] for name in columns if str(name).startswith("qx_")]
    if {"q[x]", "d[x]"} <= set(columns):
        yield stamp | {"kind": "select"}
    elif causes and np.allclose(sum(columns[f"qx_{cause}"] for cause in causes), columns["qx"]):
        yield stamp | {"kind": "decrement", "causes": causes}


def _from_basis_sheet(basis: Sheet, others: list[Sheet]) -> Iterator[Saved]:
    names = [name for name in basis.cells[0, 1:] if name != ""]
    for k, name in enumerate(names, start=1):
        stamp: Stamp = {}
        for row, key in enumerate(basis.cells[:, 0]):
            cell = basis.cells[row, k]
            if key in ("i", "radix", "principal", "fund_i") and cell == "" and basis.fault(row, k):
                raise ActTablesError(f"{basis.place(row, k)}: {key} {basis.fault(row, k)}")
            if not row or key == "" or cell == "":
                continue
            if key in PLAIN_KEYS:
                stamp[key] = cell if isinstance(cell, str) else basis.text(row, k)
            elif basis.is_number[row, k]:
                number = float(basis.values[row, k])
                stamp[key] = int(number) if number.is_integer() and key != "i" else number
            else:
                stamp[key] = _parsed(basis, cell, row, k)
        if "top" in stamp:
            stamp |= _inputs(others, names, stamp, k)
        # A sheet may have been renamed, or deleted.
        tables = [other for other in others if "top" not in stamp or not _is_of_inputs(other)]
        if "top" in stamp and SUMMARY not in names:
            tables = [table for table in tables if table.name != SUMMARY]
        by_place = tables[k - 1 : k] if len(tables) == len(names) else []
        for sheet in ([other for other in others if other.name == name] or by_place)[:1]:
            yield Saved(sheet, _heading_row(sheet, stamp), stamp)


def _copies(originals: list[Saved], sheets: list[Sheet]) -> Iterator[Saved]:
    """A copied sheet has its original's headings, and its formulas use the same inputs."""
    for sheet in sheets:
        is_known = any(sheet is original.sheet for original in originals) or _is_of_inputs(sheet)
        if is_known or not sheet.cells.size:
            continue
        likeness = {}
        for k, original in enumerate(originals):
            copy = Saved(sheet, _heading_row(sheet, original.stamp), original.stamp)
            if original.headings and original.headings <= copy.headings:
                name, titles = original.sheet.name or "", (_title(original), _title(copy))
                named = len(name) * (sheet.name or "").startswith(name)
                likeness[k] = (titles[0] == titles[1], len(original.headings), named), copy
        best = max((score for score, _ in likeness.values()), default=None)
        alike = [k for k, (score, _) in likeness.items() if score == best]
        if len(alike) > 1:
            first, second = (originals[k].sheet.name for k in alike[:2])
            warn(
                f'sheet "{sheet.name}" is read as a copy of "{first}", on its basis. If it is of '
                f'"{second}", begin its name with that'
            )
        yield from (likeness[k][1] for k in alike[:1])


def _title(saved: Saved) -> list[str]:
    return [saved.sheet.text(row, 0) for row in range(min(saved.row, 2, len(saved.sheet.cells)))]


def _heading_row(sheet: Sheet, stamp: Stamp) -> int:
    """Where it was written, unless rows have since been put in or taken out above it."""
    top, key = int(stamp.get("top", 0)), (stamp.get("index") or [None])[0]
    shown = {name: text for text, name in (stamp.get("headings") or {}).items()}
    rows = np.argwhere(sheet.cells[:10] == shown.get(key, key))[:, 0].tolist()
    return top if top in rows or not rows else rows[0]


def _is_of_inputs(sheet: Sheet) -> bool:
    return bool(sheet.cells.size) and sheet.cells[0, 0] == "Basis"


def _inputs(sheets: list[Sheet], tables: list[str], stamp: Stamp, k: int) -> Stamp:
    """The inputs of table k as they now stand: where its formulas look, or beside their labels."""
    found: Stamp = {}
    for key in (key for key in INPUTS if stamp.get(key) is not None):
        name = defined_name(key, k - 1)
        reference = sheets[0].names().get(name, "#REF!") if sheets else "#REF!"
        labelled = (
            _number(sheet, int(row), k, key)
            for sheet in sheets
            if sheet.name not in (*tables, SUMMARY) and sheet.cells.shape[1] > k
            for row in np.flatnonzero(sheet.cells[:, 0] == INPUTS[key])
        )
        value = next(labelled, None) if "#REF!" in reference else _named(sheets, name, reference)
        if value is None:
            warn(f"the line {INPUTS[key]!r} is gone, so it is taken as saved: {show(stamp[key])}")
        else:
            found[key] = value
    return found


def _named(sheets: list[Sheet], name: str, reference: str) -> float | None:
    place = place_of(reference)
    if place is not None:
        held = (sheet for sheet in sheets if sheet.name == place.sheet)
        return next((_number(sheet, place.row, place.column, name) for sheet in held), None)
    value = flagged_number(reference, point=".")
    if not np.isfinite(value):
        raise ActTablesError(
            f"its name {name} stands for {reference!r:.60}: make it one cell, or a number"
        )
    return value


def _number(sheet: Sheet, row: int, column: int, what: str) -> float:
    is_inside = row < sheet.cells.shape[0] and column < sheet.cells.shape[1]
    if is_inside and sheet.is_number[row, column]:
        return float(sheet.values[row, column])
    text = sheet.text(row, column) if is_inside else ""
    fault = sheet.fault(row, column) or f"is {text or 'blank'}, not a number"
    raise ActTablesError(f"{sheet.place(row, column)}: {what} {fault}")


def _parsed(sheet: Sheet, text: str, row: int | None = None, column: int = 0) -> Any:
    try:
        return json.loads(text)
    except (TypeError, ValueError, RecursionError):
        raise ActTablesError(
            f"{sheet.place(row, column)}: the basis has {text!r:.60}, which cannot be read"
        ) from None
