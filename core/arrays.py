"""Type aliases for arrays."""

from typing import Union

import numpy as np

Array = np.ndarray
Values = Union[float, np.ndarray]
"""A number, or an array that broadcasts against the other arguments."""
