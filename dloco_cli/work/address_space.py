"""Under `ulimit -v`, OpenBLAS does not fail like other code: it exits with 1, or tries again for ever.

NumPy and SciPy each bring a copy. So their memory is claimed at a known moment, once it is sure to be there.
"""

import mmap
import resource
import sys

_BYTES_TO_LOAD = {"scipy": 180 << 20, "matplotlib": 80 << 20}
"""What each library takes with OpenBLAS's buffer, and a little more."""
_BLAS_SIDE = 128
"""Smaller matrices are multiplied without that buffer."""


def _before_loading(event: str, arguments: tuple[object, ...]) -> None:
    if event == "import" and (needed := _BYTES_TO_LOAD.get(str(arguments[0]))):
        import numpy as np

        mmap.mmap(-1, needed).close()  # raises if there is no room
        np.ones((_BLAS_SIDE, _BLAS_SIDE)) @ np.ones((_BLAS_SIDE, _BLAS_SIDE))


def guard_address_space() -> None:
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        sys.addaudithook(_before_loading)
