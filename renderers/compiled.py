"""How inner loops are compiled: cached on disk, and free to run beside other threads."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])


def compiled(loop: Loop) -> Loop:
    # Reassociation lets sums use SIMD. The other fast-math flags would assume that nothing is infinite.
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "arcp", "nsz"})
    return cast(Loop, jit(loop))
