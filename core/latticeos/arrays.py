"""What every layer above the engine needs to work with NumPy's arrays."""

from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]

# A decorator for solvers, in which a failed state becomes NaN on purpose and is reported afterwards.
quiet = np.errstate(all="ignore")
