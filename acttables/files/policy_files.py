"""Valuing a file of policies, a batch at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import ActTablesError, choose
from acttables.files.cells import check_fits
from acttables.files.grids.opening import naming
from acttables.files.policy_asides import without_asides
from acttables.files.policy_sources import Source, as_numbers, policy_source
from acttables.files.policy_targets import WRITERS
from acttables.files.replacing import replacing
from acttables.files.saving import ending_of
from acttables.policies.groups import Basis
from acttables.policies.headings import NUMBERS
from acttables.policies.portfolio import BadRowsError, Portfolio, Reading
from acttables.policies.valuing import valued
from acttables.values.reserves import METHODS


@dataclass
class Totals:
    """Sums over the rows that were valued, each times its count; and the first few rows."""

    rows: int = 0
    failed: int = 0
    policies: float = 0.0
    amount: float = 0.0
    premium: float = 0.0
    reserve: float = 0.0
    head: pd.DataFrame = field(default_factory=pd.DataFrame)

    def add(self, part: Portfolio, values: pd.DataFrame) -> None:
        is_valued = values["premium"].notna().to_numpy()
        count = part.sizes("count")[is_valued].astype(float)
        self.rows, self.failed = self.rows + len(values), self.failed + int(np.sum(~is_valued))
        self.policies += float(count.sum())
        self.amount += float(np.sum(count * part.sizes("amount")[is_valued]))
        self.premium += float(np.sum(count * values["premium"].to_numpy()[is_valued]))
        self.reserve += float(np.sum(count * values["reserve"].to_numpy()[is_valued]))


def value_file(
    path: Path,
    output: str | None,
    basis: Basis,
    reading: dict[str, Any],
    *,
    method: str,
    coerce: bool,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Totals:
    """`reading` holds the arguments of `Reading.of` but the headings."""
    target, ending = (None, None) if output is None else ending_of(output, WRITERS)
    how, totals = choose("method", method, METHODS), Totals()
    with naming(path):
        source = policy_source(path, [*reading["columns"].values(), reading["by"]], sheet, encoding)
        if ending == ".xlsx":
            check_fits(source.rows)
        batches = _valued(
            source, Reading.of(source.headings, **reading), basis, how, coerce, totals
        )
        if target is None or ending is None:
            for _ in batches:
                pass
            return totals
        with replacing(target) as file:
            WRITERS[ending](batches, file, source.schema)
    return totals


def _valued(
    source: Source, reading: Reading, basis: Basis, method: str, coerce: bool, totals: Totals
) -> Iterator[pd.DataFrame]:
    """After a bad row nothing more is written, but the rest is read, so that all are reported."""
    from tqdm import tqdm

    bad, key = None, reading.columns.get("age", reading.columns.get("birth"))
    with tqdm(
        total=source.rows, unit=" rows", unit_scale=True, delay=1, leave=False, disable=None
    ) as bar:
        for frame in source.batches:
            bar.update(len(frame))
            frame = frame if key is None else without_asides(frame, key)
            if frame.empty:
                continue
            numbers = {
                label: as_numbers(frame[label], source.point, is_money=name in ("amount", "count"))
                for name, label in reading.columns.items()
                if name in NUMBERS
            }
            policies = frame.assign(**numbers)
            try:
                values = valued(policies, reading, basis, method, coerce=coerce)
            except BadRowsError as error:
                bad = error.plus(bad)
            if bad is None:
                totals.add(Portfolio(policies, reading), values)
                ours = {
                    f"{name} (acttables)" if name in frame else name: values[name]
                    for name in values
                }
                result = frame.assign(**ours)  # type: ignore[arg-type]
                totals.head = result.head(10) if totals.head.empty else totals.head
                yield result
    if bad is not None:
        raise bad
    if not totals.rows:
        raise ActTablesError("it has headings but no policies")
