"""A column that adds the causes of exit up, which is to be checked and not counted again."""

import re
from collections.abc import Collection, Hashable, Mapping

import numpy as np

from acttables.arrays import Floats, Mask
from acttables.errors import ActTablesError, show, warn
from acttables.frames.life.agreement import half_unit

_SYMBOL = re.compile(r"[\W_]*(a?[qd]|mu|μ)[\W_]*x?[\W_]*(t|tau|τ)?[\W_]*x?[\W_]*", re.IGNORECASE)
_TOTAL = re.compile(
    r"(?<![^\W\d_])(tota+l\w*|all|overall|combined|sum\w{0,2}|somm[ae]|τ|tau|\w*gesamt\w*|ensemble"
    r"|razem|celkem|yhteensä|összesen|всего|итого)(?![^\W\d_])|合[计計]|[总總][计計]|합계",
    re.IGNORECASE,
)
_PART = re.compile(r"other|disab|perm|partial|lump", re.IGNORECASE)
"""As in "all other causes", or "total disability"."""

_CAUSE = re.compile(r"death|mortal|withdr|lapse|surrender|disab|retire|accident|other|ill|resign")


def total_among(
    columns: Mapping[Hashable, Floats], ages: Floats, given: str, unchecked: Collection[float]
) -> Hashable | None:
    """The heading of the total, by its words or by its numbers. One that is wrong is an error."""
    if len(columns) < 2:
        return None
    for label, values in columns.items():
        rest = np.nan_to_num([other for name, other in columns.items() if name != label])
        is_wrong = _differs(values, rest, given) & ~np.isin(ages, list(unchecked))
        name, others = str(label), [str(other) for other in columns if other != label]
        is_symbol = _SYMBOL.fullmatch(name) is not None and len(name) > 1
        # Alone, qx or dx may as well be the deaths, as in a service table.
        has_deaths = any(re.search("death|mortal", other, re.IGNORECASE) for other in others)
        is_symbol &= has_deaths or (len(rest) > 1 and not is_wrong.any())
        if is_symbol or (_TOTAL.search(name) and not _PART.search(name)):
            for k in np.flatnonzero(is_wrong)[:1]:
                raise ActTablesError(
                    f"the column {name!r} is a total, but at age {show(ages[k])} it is "
                    f"{show(values[k])} and the causes come to {show(rest[:, k].sum())}: add the "
                    "cause that is missing; or if it is a cause, rename it"
                )
            return label
        is_named = _CAUSE.search(name.casefold()) or _is_in_a_series(name, others)
        is_sum = len(rest) > 1 and rest.any(axis=1).sum() > 1 and not is_wrong.any()
        if is_sum and not is_named and np.sum(values > 0) > 0:
            # Rates that keep their proportions can add up by chance.
            is_sure = np.linalg.matrix_rank(rest, tol=1e-3 * rest.max()) > 1 and len(ages) > 3
            taken = "their total" if is_sure else "a cause"
            warn(
                f"the column {name!r} is the sum of the others, and was taken as {taken}: "
                "head a total as 'total', and a cause as 'other ...'"
            )
            if is_sure:
                return label
    return None


def _differs(total: Floats, causes: Floats, given: str) -> Mask:
    summed = causes.sum(axis=0)
    readings = [summed]
    readings += [1 - np.prod(1 - causes, axis=0)] if given == "independent" else []
    readings += [-np.expm1(-summed)] if given == "force" else []
    rounding = (len(causes) + 1) * half_unit(np.append(causes, total)).max()
    slack = np.minimum(rounding, np.maximum(0.02 * summed, 1e-3 * summed.max()))
    return np.asarray(min((np.abs(total - each) > slack + 1e-12 for each in readings), key=np.sum))


def _is_in_a_series(name: str, others: list[str]) -> bool:
    """As q3 is, after q1 and q2; or c, after a and b."""
    stems = {re.sub(r"\d+|(?<![^\W\d_])[^\W\d_]\W*$", "#", each) for each in (name, *others)}
    return len(stems) == 1
