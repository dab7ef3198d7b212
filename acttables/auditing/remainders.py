"""Working back from remainder factors at several rates to the lives that they are on."""

import numpy as np
import pandas as pd

from acttables.arrays import Floats
from acttables.frames.life.making import life_table


def lives_behind(ages: Floats, i: Floats, remainders: Floats, half: Floats) -> pd.DataFrame | None:
    """From the last age down, each qx is the one that suits the most rates.

    With A the insurance, a remainder is (1 + i/2) v (q + p A'), which is linear in q.
    """
    (every, column), (rates, row) = (np.unique(key, return_inverse=True) for key in (ages, i))
    if np.any(np.diff(every) != 1) or every.size * rates.size != ages.size:
        return None
    A, room = np.zeros((2, rates.size, every.size))
    A[row, column], room[row, column] = remainders / (1 + i / 2), half / (1 + i / 2)
    q, later = np.ones(every.size), 1 / (1 + rates)
    for k in range(every.size - 2, -1, -1):
        each = (A[:, k] * (1 + rates) - later) / (1 - later)
        width = 1.5 * room[:, k] * (1 + rates) / (1 - later)
        suits = np.abs(each[:, np.newaxis] - each) <= width[:, np.newaxis] + width
        kept = suits[np.argmax(suits.sum(axis=1))]
        if not kept.any():
            return None
        q[k] = np.clip(
            (np.max((each - width)[kept]) + np.min((each + width)[kept])) / 2, 0, 1 - 1e-9
        )
        later = (q[k] + (1 - q[k]) * later) / (1 + rates)
    return life_table(qx=q, first_age=int(every[0]))
