"""Names for the kinds of array that the packages pass to one another."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
Complexes = NDArray[np.complex128]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
