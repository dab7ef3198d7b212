"""Work on arrays that has nothing actuarial in it: arguments, batches, quadrature and roots."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

Real: TypeAlias = float | Floats
"""One number for all, or one for each."""

Values: TypeAlias = "float | Floats | pd.Series[float]"
"""What a public function returns: the shape of its arguments."""
