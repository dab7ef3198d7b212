"""A life table from its columns, with every fault traced to its cell."""

import re
from typing import Any, NamedTuple

import numpy as np

from acttables.arrays import Floats
from acttables.errors import ActTablesError, show, warn
from acttables.frames.life.agreement import disagreement
from acttables.frames.life.making import life_table
from acttables.mortality.abridged import expanded
from acttables.mortality.closing import MATERIAL
from acttables.reading.finding import rates, words
from acttables.reading.finding.ages import ages_in, is_abridged, is_open_group
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.doubts import doubts
from acttables.reading.finding.found import Built, Options, check_ages, checked, filled, refuse

_FROM_CENTRAL = "mx = deaths / exposure, and qx = mx / (1 + mx/2)"
_DRIFT = 0.02
"""How far apart qx and lx may be, as where an office works them out from different stages."""


class Source(NamedTuple):
    """The column that a table is made from, and the survivors that must agree with it."""

    role: str
    main: Column
    survivors: Column | None = None
    is_guess: bool = False
    exposure: Column | None = None


def build_life(block: Block, source: Source, options: Options) -> Built:
    making = dict(options.making)
    record: dict[str, Any] = {}
    is_grouped = is_abridged(block.ages[filled(source.main)])
    if is_grouped:
        part, data = _from_groups(block, source, options, record)
    elif source.role in ("lx", "dx"):
        part, counts = _counts(block, source.main, source.role)
        check_ages(block, part)
        data, record[source.role] = {source.role: counts}, source.main.extent(part)
    else:
        part, q = _rates(block, source, options, record)
        check_ages(block, part)
        radix = _checked_radix(block, source, part, q, record)
        making["radix"] = making.get("radix") or radix
        # "85 and over" has a rate of 1 because the table stops there, not because all die then.
        last_two = (_age_text(block, k) for k in (part.stop - 1, part.stop - 2))
        is_cut = q[-1] == 1 and q.size > 1 and is_open_group(*last_two)
        data = {"qx": q[:-1] if is_cut else q}
    if not is_grouped:
        _check_neighbours(block, source, part)
    if source.survivors is None and source.exposure is None and options.given is None:
        for doubt in doubts(block, source.main, source.is_guess, data, part, options.per):
            warn(doubt)
    table = life_table(first_age=int(block.ages[part.start]), **data, **making)
    return Built(table, {"age": block.age.extent(part), **record})


def _check_neighbours(block: Block, source: Source, part: slice) -> None:
    """A row that plainly carries the table on must not be lost because its age is spoilt."""
    sheet, column = block.sheet, source.main
    for k, step in ((0, -1), (block.ages.size - 1, 1)):
        row, j = column.cell(k)
        if not (part.start <= k < part.stop and 0 <= row + step < len(sheet.cells)):
            continue
        value, beside = column.values[k], sheet.values[row + step, j]
        if source.role == "lx":
            fits = value <= beside < 1.2 * value if step < 0 else 0 < beside <= value
        elif source.exposure is not None:
            exposure = sheet.values[row + step, source.exposure.cell(k)[1]]
            fits = 0.5 < beside / exposure / (value / source.exposure.values[k]) < 2
            fits &= 0.5 < exposure / source.exposure.values[k] < 2
        else:
            fits = beside % 1 > 0 and value != 1 and 0.8 * value < beside < 1.5 * value
        text = sheet.text(row + step, block.age.cell(k)[1])
        is_spoilt = np.isnan(ages_in(sheet, block.age.cell(k)[1])[row + step])
        if fits and is_spoilt and not re.search(r"total|sum|average|mean", text, re.IGNORECASE):
            place = sheet.place(row + step, block.age.cell(k)[1])
            raise ActTablesError(f"{place}: this row is part of the table, but {text!r} is no age")


def _age_text(block: Block, k: int) -> str:
    return block.sheet.text(*block.age.cell(k))


def _rates(
    block: Block, source: Source, options: Options, record: dict[str, Any]
) -> tuple[slice, Floats]:
    column, role = source.main, source.role
    if source.exposure is not None:
        return _observed_rates(block, source, source.exposure, options, record)
    is_chance = role not in ("mx", "force")
    per = options.per or (rates.unit(block, column, source.survivors) if is_chance else None)
    per = per or words.per(" | ".join(column.headings)) or 1
    part, end = from_first(column), 0 if role == "px" else per
    values = column.values[part]
    stops = np.flatnonzero(values == end) if is_chance else np.empty(0, dtype=np.intp)
    if stops.size:
        _check_end(block, column, part, int(stops[0]), values / per, role)
        part = slice(part.start, part.start + int(stops[0]) + 1)
    elif role != "px" and values.any() and values[np.flatnonzero(values)[-1]] > 0.1 * per:
        # Zeros after the oldest ages are padding.
        part = slice(part.start, part.start + int(np.flatnonzero(values)[-1]) + 1)
    values = checked(block, column, role, part, ends=bool(stops.size))
    if not values.any():
        refuse(column, part.start, f"{role} is 0 at every age: if it is a formula, recalculate it")
    record |= {role: column.extent(part), "per": per}
    for k in np.flatnonzero(values < 0)[: not is_chance] + part.start:
        refuse(column, k, f"{role} at age {block.ages[k]:.0f} is {show(column.values[k])}, below 0")
    if role == "force":
        record["method"] = "qx = 1 - exp(-force)"
        return part, -np.expm1(-values / per)
    if role == "mx":
        record["method"] = "qx = mx / (1 + mx/2)"
        return part, np.minimum(values / (per + values / 2), 1.0)
    q = rates.probabilities(block, column, part, per, role)
    return part, 1 - q if role == "px" else q


def _observed_rates(
    block: Block, source: Source, exposure: Column, options: Options, record: dict[str, Any]
) -> tuple[slice, Floats]:
    """Deaths over a central exposure are mx, and over an initial one, qx."""
    exposed = np.flatnonzero(exposure.values > 0)
    part = slice(int(exposed[0]), int(exposed[-1]) + 1)
    d, e = (
        checked(block, c, n, part) for c, n in ((source.main, "deaths"), (exposure, "exposure"))
    )
    for k in np.flatnonzero((e <= 0) | (d < 0))[:1] + part.start:
        refuse(exposure, k, f"at age {block.ages[k]:.0f} the deaths and the exposure give no rate")
    says_initial = re.search("initial", " ".join(exposure.headings), re.IGNORECASE) is not None
    is_initial = options.given == "qx" or (says_initial and options.given is None)
    q = np.minimum(d / e if is_initial else d / (e + d / 2), 1.0)
    if (q == 1).any():
        _check_end(block, source.main, part, int(np.argmax(q == 1)), q, "the rate")
    record |= {"deaths": source.main.extent(part), "exposure": exposure.extent(part)}
    record["method"] = "qx = deaths / exposure" if is_initial else _FROM_CENTRAL
    if source.is_guess:
        warn(
            f"{record['deaths']} was taken as deaths, and {record['exposure']} as their central "
            "exposure: pass given='mx' to confirm, or given='qx' if it is the initial one"
        )
    return part, q


def _check_end(
    block: Block, column: Column, part: slice, k: int, values: Floats, role: str
) -> None:
    """A rate of 1 ends a table. One among ordinary rates, while many are alive, is a slip."""
    q = 1 - values if role == "px" else values
    later = q[k + 1 :]
    if np.sum((later > 0) & (later < 1)) > 1 and not np.prod(1 - q[:k]) < MATERIAL:
        age = block.ages[part.start + k]
        refuse(
            column, part.start + k, f"{role} at age {age:.0f} ends the table, but rates follow it"
        )


def _counts(block: Block, column: Column, name: str) -> tuple[slice, Floats]:
    part = from_first(column) if name == "lx" else filled(column)
    zeros = np.flatnonzero(column.values[part] == 0) if name == "lx" else np.empty(0, dtype=np.intp)
    if zeros.size and not np.any(np.nan_to_num(column.values[part][zeros[0] :], posinf=0)):
        # Blanks before the first 0 are padding too.
        last = np.flatnonzero(~np.isnan(column.values[: part.start + zeros[0]]))
        stop = int(last[-1]) + 1 if last.size else part.start + 1
        part = slice(part.start, stop)
        counts = np.append(checked(block, column, name, part), 0.0)
    else:
        counts = checked(block, column, name, part, ends=False)
    for k in np.flatnonzero(counts < 0)[:1] + part.start:
        refuse(column, k, f"{name} at age {block.ages[k]:.0f} is {show(column.values[k])}, below 0")
    for k in np.flatnonzero(np.diff(counts) > 0)[: name == "lx"] + part.start:
        before, after = (f"{show(column.values[j])} at age {block.ages[j]:.0f}" for j in (k, k + 1))
        refuse(column, k + 1, f"lx rises from {before} to {after}: survivors can only fall")
    return part, counts


def from_first(column: Column) -> slice:
    """Under a year, 0 at the first ages stands for those that came before the table did."""
    part = filled(column)
    skipped = int(np.argmax(column.values[part] != 0)) if words.year_in(column.heading) else 0
    return slice(part.start + skipped, part.stop)


def _checked_radix(
    block: Block, source: Source, part: slice, q: Floats, record: dict[str, Any]
) -> float | None:
    column = source.survivors
    if column is None:
        return None
    known = filled(column)
    if known.start < part.start:
        checked(block, source.main, "qx", slice(known.start, part.start))
    shared = slice(max(part.start, known.start), min(part.stop, known.stop))
    checked(block, column, "lx", shared)
    l = column.values[part]
    differs = disagreement({"qx": q, "lx": l}, rounded=True)
    if differs:
        widely = disagreement({"qx": q, "lx": l}, rounded=True, share=_DRIFT)
        k, _, (own, implied) = widely or differs
        k += part.start
        fault = (
            f"qx and lx disagree at age {block.ages[k]:.0f}, beyond their rounding: the rate is "
            f"{show(own)} here and {implied:.6g} by lx ({column.extent(slice(k, k + 2))})"
        )
        if widely:
            refuse(source.main, k, f"{fault}. Pass qx= or lx= to read one of them alone")
        warn(f"{fault}. It is read by qx: pass qx= to confirm, or lx= to follow that")
    record["lx"] = column.extent(shared)
    return float(l[0]) if l[0] > 0 else None


def _from_groups(
    block: Block, source: Source, options: Options, record: dict[str, Any]
) -> tuple[slice, dict[str, Any]]:
    """Survivors at every age, from those at the start of each group."""
    column = source.main if source.role == "lx" else source.survivors
    if column is not None:
        part, l = _counts(block, column, "lx")
        record["lx"] = column.extent(part)
    else:
        part, l = _survivors_by_groups(block, source, options, record)
    ages = block.ages[part]
    record["method"] = "abridged, and expanded to single years"
    return part, {"lx": expanded(ages[l[: ages.size] > 0], l[l > 0][: ages.size])}


def _survivors_by_groups(
    block: Block, source: Source, options: Options, record: dict[str, Any]
) -> tuple[slice, Floats]:
    said = " | ".join([*source.main.headings, block.context])
    if source.role == "dx":
        part, d = _counts(block, source.main, "dx")
        record["dx"] = source.main.extent(part)
        return part, np.cumsum(d[::-1])[::-1]
    role = "qx" if source.role == "nqx" else source.role
    part, q = _rates(block, source._replace(role=role), options, record)
    widths = np.diff(block.ages[part])
    if role == "mx":
        q = -np.expm1(-widths * (2 * q / (2 - q))[:-1])
    elif role == "force":
        q = 1 - (1 - q[:-1]) ** widths
    elif not (
        source.role == "nqx"
        or words.GROUPED.search(said)
        or (q[-1] == 1 and q[-2] > 0.2 and 4 in widths)
    ):
        refuse(
            source.main,
            part.start,
            f"the ages go in steps of {widths.max():.0f}, and nothing says whether these rates are "
            "for one year or for each whole group: if for the group, pass given='nqx'",
        )
    if (np.diff(widths) < 0).any():
        check_ages(
            block,
            slice(part.start + int(np.argmax(widths)), part.start + int(np.argmax(widths)) + 2),
        )
    return part, 100_000 * np.cumprod(np.append(1.0, 1 - q[: widths.size]))
