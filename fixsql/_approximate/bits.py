"""From an integer's bits to an array."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray


def as_array(bits: int, size: int) -> NDArray[np.bool_]:
    packed = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(packed, count=size, bitorder="little").view(bool)
