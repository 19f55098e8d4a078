"""Names for the kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]
Points = NDArray[np.complex128]
"""Points in the plane as ``x + iy``, in metres. A rotation is then one multiplication."""
