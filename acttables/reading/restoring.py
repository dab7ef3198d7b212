"""Reading back the files that acttables wrote, with whatever the user has changed since."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, require, warn
from acttables.files import fidelity
from acttables.files.grids.sheet import Sheet
from acttables.files.stamps import (
    DERIVED,
    FORMAT,
    LIVES,
    OF_THE_FILE,
    Stamp,
    from_text,
    rates_check,
)
from acttables.frames.basis import KEY, revised
from acttables.frames.editing import rebuild, with_basis, with_own_columns
from acttables.frames.life.making import as_radix
from acttables.frames.recognising import table_of
from acttables.frames.shown import edited_columns, with_shown
from acttables.interest.annuities.tables import interest_table
from acttables.interest.loans.amortization import amortize, sinking_fund
from acttables.interest.rates.level import Interest
from acttables.mortality.decrements import total
from acttables.reading.finding.found import Built, Found, Options
from acttables.reading.saved_sheets import saved_in


def saved_tables(sheets: list[Sheet], options: Options) -> list[Found]:
    found = []
    for sheet, row, stamp in saved_in(sheets):
        version = stamp.get("format")
        require(
            isinstance(version, int | float) and version <= FORMAT,
            f"it is in format {version}, and this acttables reads up to {FORMAT}: upgrade it",
        )
        _check_stamp(stamp)
        last_key = min(len(stamp.get("index") or ()), sheet.cells.shape[1]) - 1
        keys = sheet.values[row + 1 :, max(last_key, 0)]
        ends = keys[np.isfinite(keys)]
        ages = (ends.min(), ends.max()) if ends.size else (0, 0)
        extent = f"{sheet.address(row, 0)}:{sheet.address(*np.subtract(sheet.cells.shape, 1))}"
        build = partial(_restored, sheet, row, stamp, options)
        found.append(
            Found(stamp["kind"], sheet, ages, extent, build, titles=(stamp.get("name") or "",))
        )
    return found


def _check_stamp(stamp: Stamp) -> None:
    for key, kinds in {"kind": str, "name": str, "index": list}.items():
        is_sound = isinstance(stamp.get(key), kinds) or (stamp.get(key) is None and key != "kind")
        require(is_sound, f"its basis is damaged: {key} is {stamp.get(key)!r:.60}")


def as_written(sheets: list[Sheet]) -> list[pd.DataFrame]:
    """Each saved frame's cells, with its index among the columns, before anything is remade."""
    found = (_frame(sheet, row, stamp, keeps_index=False) for sheet, row, stamp in saved_in(sheets))
    return list(found)


def _restored(sheet: Sheet, row: int, stamp: Stamp, options: Options) -> Built:
    try:
        return _remade(sheet, _frame(sheet, row, stamp), stamp, options.making)
    except ActTablesError:
        raise
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        # A basis can be edited into anything.
        raise ActTablesError(f"{sheet.place()}: its basis is damaged ({error})") from None


def _remade(sheet: Sheet, frame: pd.DataFrame, stamp: Stamp, making: Mapping[str, Any]) -> Built:
    basis = {key: value for key, value in stamp.items() if key not in OF_THE_FILE}
    try:
        if stamp["kind"] in LIVES:
            frame = _life_table(frame, basis, stamp.get("check"), dict(making))
        elif stamp["kind"] == "interest":
            terms = frame.index.get_level_values("n").unique().tolist()
            rates = frame.index.unique("i").tolist() if frame.index.nlevels > 1 else basis["i"]
            frame = interest_table(Interest(rates), terms, premium="Pn" in frame)
        elif stamp["kind"] in ("loan", "sinking fund"):
            frame = _loan(frame, basis)
        else:
            frame.attrs[KEY] = basis
        frame = fidelity.relabelled(frame, stamp)
        if stamp["kind"] == "rates" and len(stamp.get("axes", ())) > 1:
            frame.columns.name = stamp["axes"][1]
        if stamp["kind"] == "generational":
            require("close" not in making, "close= does not apply to a saved generational table")
            frame = with_basis(frame, making.get("i"), making.get("fractional"), making.get("year"))
    except ActTablesError as error:
        raise ActTablesError(f"{sheet.place()}: {error}") from None
    except KeyError as error:
        raise ActTablesError(f"{sheet.place()}: {error} has been removed from it") from None
    return Built(frame, {})


def _frame(sheet: Sheet, top: int, stamp: Stamp, *, keeps_index: bool = True) -> pd.DataFrame:
    index = stamp.get("index") or []
    # Only text files have the apostrophes, though format 1 took them off any file.
    unguarded = from_text if sheet.is_text or stamp.get("format") == 1 else lambda cell: cell
    labels = [unguarded(cell) for cell in sheet.cells[top]]
    labels = [(stamp.get("headings") or {}).get(label, label) for label in labels]
    derived = stamp.get("derived") or (
        DERIVED if stamp["kind"] in LIVES and "top" not in stamp else ()
    )
    missing = [name for name in index if name not in labels]
    require(not missing, f"{sheet.place()}: its column {''.join(missing[:1])!r} is gone")
    keys = [labels.index(index[0])] if index else list(range(len(labels)))
    types = stamp.get("types") or {}
    is_filled = sheet.cells != "" if types else sheet.is_filled
    rows = np.flatnonzero(is_filled[top + 1 :, keys].any(axis=1)) + top + 1
    if "rows" in stamp:
        (count,) = stamp["rows"]
        sheet = sheet.with_rows(top + 1 + count)
        rows = np.union1d(rows[rows > top + max(count, 1)], np.arange(count) + top + 1)
    columns = {}
    for k, label in enumerate(labels):
        values = sheet.values[rows, k]
        is_rate = stamp["kind"] in LIVES and str(label).startswith(("qx", "q[x]"))
        for row in rows[~((values >= 0) & (values <= 1))] if is_rate else ():
            if label == "qx" and sheet.is_filled[row, k]:
                fault = f"is {sheet.text(row, k)}: a probability lies between 0 and 1"
                raise ActTablesError(f"{sheet.place(row, k)}: qx {fault}")
            if stamp["kind"] == "life" and label == "qx":
                raise ActTablesError(
                    f"{sheet.place(row, k)}: qx {sheet.fault(row, k) or 'is blank'}"
                )
        if label not in ("", KEY, *derived):
            is_text = np.isinf(values).any() and label != "m"
            texts = [None if cell == "" else unguarded(cell) for cell in sheet.cells[rows, k]]
            is_key = label in index and not is_text and not np.any(np.nan_to_num(values % 1, nan=1))
            columns[label] = texts if is_text else values.astype(np.int64) if is_key else values
            # A column that has been edited out of its type is taken as it now stands.
            with suppress(ValueError, TypeError, KeyError, ArithmeticError):
                columns[label] = fidelity.typed(types[label], texts, values)
    frame = pd.DataFrame(columns)
    return frame.set_index(index) if index and keeps_index else frame


def _life_table(
    frame: pd.DataFrame, basis: Stamp, check: str | None, making: dict[str, Any]
) -> pd.DataFrame:
    radix = as_radix(making.get("radix", basis.pop("radix", None)))
    basis.pop("radix", None)
    if (basis.get("i") or 0) >= 1:
        warn(f"the file's rate of interest is {basis['i']:.0%}: 6% is 0.06")
    # A program that saves no values leaves the formulas blank.
    frame = frame.drop(
        columns=[c for c in ("lx", "dx", "px") if c in frame and frame[c].isna().all()]
    )
    if basis.get("causes") and frame["qx"].isna().all():
        frame["qx"] = total(frame[[f"qx_{cause}" for cause in basis["causes"]]].to_numpy().T)
    frame.attrs[KEY] = revised(basis, making.get("i"), making.get("fractional"))
    if check not in (None, rates_check(frame)) or "close" in making:
        frame = rebuild(frame, "qx", making.get("close"))
    elif _has_lost_digits(frame):
        frame = frame.drop(columns=["lx", "dx"], errors="ignore")
    table = table_of(frame)
    if radix is None or radix == table.rates.l[0]:
        remade = with_basis(frame, None, None)
        return remade if edited_columns(remade, frame) else with_shown(remade, frame)
    changes: dict[str, Any] = {"entrants": None} if table.KIND == "select" else {}
    return with_own_columns(
        replace(table, rates=table.rates.with_radix(radix), **changes).frame(), frame
    )


def _has_lost_digits(frame: pd.DataFrame) -> bool:
    """An .ods file holds 20 decimals, which is too few for the last survivors of a long table."""
    if not {"lx", "qx"} <= set(frame) or {frame["lx"].dtype.kind, frame["qx"].dtype.kind} != {"f"}:
        return False
    l, q = frame["lx"].to_numpy(), frame["qx"].to_numpy()
    error = abs(l[:-1] * (1 - q[:-1]) - l[1:])
    strays = error > 1e-12 * l[:-1]
    return bool(strays.any() and (error[strays] < 1e-19).all())


def _loan(frame: pd.DataFrame, basis: Stamp) -> pd.DataFrame:
    m, rate = basis["m"], Interest(basis["i"])
    terms: dict[str, Any] = {"m": m, "decimals": basis.get("decimals")}
    if basis["kind"] == "sinking fund":
        return sinking_fund(
            basis["principal"], rate, len(frame) / m, fund_i=basis.get("fund_i"), **terms
        )
    payment = None if basis["level"] else frame["payment"].fillna(0).tolist()
    n = len(frame) / m if basis["cleared"] else None
    return amortize(basis["principal"], rate, n, payment=payment, due=basis["due"], **terms)
