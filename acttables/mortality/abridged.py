"""From a table by groups of years to one by single years."""

import numpy as np

from acttables.arrays import Floats
from acttables.errors import require


def expanded(ages: Floats, l: Floats) -> Floats:
    """l at every age from the first to the last, equal to the given l at the given ages.

    The log of each group's mean force is joined by straight lines between the groups' middles, as
    under Gompertz's law. Each group's yearly forces are then scaled to give back its own total.
    """
    require(ages.size > 1, "an abridged table needs survivors at two ages or more")
    widths, hazards = np.diff(ages), np.log(l[:-1] / l[1:])
    middles, logs = ages[:-1] + widths / 2, np.log(np.maximum(hazards / widths, 1e-12))
    if middles.size > 1:
        slope = (logs[-1] - logs[-2]) / (middles[-1] - middles[-2])
        middles, logs = (
            np.append(middles, ages[-1]),
            np.append(logs, logs[-1] + slope * widths[-1] / 2),
        )
    years = np.arange(ages[0], ages[-1])
    group = np.searchsorted(ages, years, side="right") - 1
    shape = np.exp(np.interp(years + 0.5, middles, logs))
    yearly = shape * (hazards / np.bincount(group, shape))[group]
    survivors = l[0] * np.exp(-np.append(0.0, np.cumsum(yearly)))
    survivors[(ages - ages[0]).astype(np.intp)] = l
    return np.asarray(np.minimum.accumulate(np.maximum(survivors, np.append(l[1:][group], l[-1]))))
