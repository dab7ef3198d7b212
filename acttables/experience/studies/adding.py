"""Adding up a batch of rows of exposure, by a study's groups."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from acttables.errors import require
from acttables.experience.studies.expected import Expectation, Years

ATTAINED = "attained_age"


@dataclass(frozen=True)
class Adding:
    """How one batch of rows is added up. Sums of batches can be added in their turn."""

    by: list[Hashable]
    columns: Mapping[str, Hashable]
    period: str | None
    weight: Hashable
    expectation: Expectation | None

    @property
    def headings(self) -> list[Hashable]:
        """Those that it needs."""
        if self.expectation is None and ATTAINED not in self.by and self.weight is None:
            return self.by
        own = self.expectation.headings if self.expectation else []
        return [*self.columns.values(), *self.by, self.weight, *own]

    def __call__(self, frame: pd.DataFrame) -> pd.DataFrame:
        years = Years(frame, self.columns, self.period)
        exposure, claim = (years.figures(self.columns[name]) for name in ("exposure", "claim"))
        place = (
            {"row": frame.index.to_numpy()} if (exposure <= 0).any() or (claim < 0).any() else {}
        )
        require(
            (exposure >= 0) & (claim >= 0), "row {row} has less than no exposure or claims", **place
        )
        require((exposure > 0) | (claim == 0), "row {row} has a claim, and no exposure", **place)
        parts = {"claims": claim, "exposure": exposure}
        if "central_exposure" in self.columns:
            parts["central_exposure"] = years.figures(self.columns["central_exposure"])
        if self.expectation is not None:
            parts["expected"] = exposure * (self.expectation.of(years) if len(frame) else 0.0)
        if self.weight is not None:
            w = years.figures(self.weight)
            require(w >= 0, f"{self.weight!r} has the amount {{w}}: a weight is 0 or more", w=w)
            parts = {name: w * values for name, values in parts.items()}
            parts |= {"claim_count": claim, "years": exposure, "rows": np.ones(w.size)}
            parts |= {"amount": w, "square": w * w}
        sums = pd.DataFrame(parts, copy=False)
        keys = {f"key {k}": self._key(years, heading) for k, heading in enumerate(self.by)}
        return totals(sums.assign(**keys), list(keys))

    def _key(self, years: Years, heading: Hashable) -> Any:
        if heading in years.frame:
            return years.frame[heading].array
        return np.floor(years.by_age(lambda x: x)).astype(np.int64)


def totals(parts: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    if not keys:
        return parts.sum().to_frame().T
    return parts.groupby(keys, observed=True, dropna=False, as_index=False).sum()
