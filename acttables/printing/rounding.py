"""Rounding for print: half up, in decimal."""

import numpy as np

from acttables.arrays import Floats, Ints


def places(values: Floats, decimals: int | None, figures: int | None) -> Ints:
    """Each value's decimals. With significant figures, larger whole numbers are given in full."""
    if figures is None:
        return np.full(values.shape, decimals or 0, dtype=np.intp)
    with np.errstate(all="ignore"):
        size = np.where(np.isfinite(values) & (values != 0), np.abs(values), 10.0 ** (figures - 1))
        # 9.9999996 has the figures of 10.
        digits = np.floor(np.log10(size / (1 - 0.5 * 10.0**-figures))) + 1
    return np.asarray(np.clip(figures - digits, 0, 300), dtype=np.intp)


def rounded(values: Floats, decimals: Ints) -> Floats:
    """A value within float error of a half is a half: 1.05² is 1.103 to three places."""
    with np.errstate(all="ignore"):
        unit = 10.0**decimals
        size = np.abs(values) * unit
        whole = np.floor(size + 0.5 + np.minimum(size * 4e-15, 1e-3))
        return np.where(size < 2**52, np.copysign(whole, values) / unit + 0.0, values)


def texts(
    values: Floats, decimals: Ints, *, leading_zero: bool = True, zero: str | None = None
) -> list[str]:
    shown = [f"{value:.{k}f}" for value, k in zip(values.tolist(), decimals.tolist(), strict=True)]
    if not leading_zero:
        shown = [text[1:] if text[:2] == "0." else text for text in shown]
    for k in np.flatnonzero(np.isnan(values) | ((values == 0) & (zero is not None))):
        shown[k] = "" if np.isnan(values[k]) else str(zero)
    return shown
