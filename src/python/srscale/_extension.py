"""Loads the compiled part of the package."""

import os

# NumPy comes first, so that its own OpenBLAS does not see the setting below.
import numpy  # noqa: F401

# srscale shares a batch among its own threads, and calls OpenBLAS on one. OpenBLAS would still
# start a thread for each core as it loads.
_VARIABLE = "OPENBLAS_NUM_THREADS"
_setting = os.environ.get(_VARIABLE)
os.environ[_VARIABLE] = "1"
try:
    from . import _core as core
finally:
    if _setting is None:
        del os.environ[_VARIABLE]
    else:
        os.environ[_VARIABLE] = _setting

__all__ = ["core"]
