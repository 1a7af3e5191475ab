"""Loads the compiled part of the package."""

import contextlib
import ctypes
import os
import re
from collections.abc import Iterator

# NumPy comes first, so that its OpenBLAS counts the CPUs as it would without us.
import numpy  # noqa: F401

_BINDING = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY", "KMP_AFFINITY")


def _cpus_of_openmp() -> set[int]:
    """The CPUs in the places of every OpenMP runtime that the process has loaded."""
    with open("/proc/self/maps", errors="surrogateescape") as maps:
        paths = set(re.findall(r"/.*/lib[gi]?omp[^/\n]*$", maps.read(), re.MULTILINE))
    cpus: set[int] = set()
    for path in paths:
        with contextlib.suppress(OSError, AttributeError):
            runtime = ctypes.CDLL(path, os.RTLD_NOLOAD)
            for place in range(runtime.omp_get_num_places()):
                ids = (ctypes.c_int * runtime.omp_get_place_num_procs(place))()
                runtime.omp_get_place_proc_ids(place, ids)
                cpus.update(ids)
    return cpus


@contextlib.contextmanager
def _unpinned() -> Iterator[None]:
    """Keep two OpenMP runtimes, such as ours and PyTorch's, from leaving each other one CPU.

    Told to bind its threads, a runtime takes the CPUs of the thread that loads it for all that
    there are, and then pins that thread to the first of them.
    """
    if not any(name in os.environ for name in _BINDING):
        yield
        return
    before = os.sched_getaffinity(0)
    with contextlib.suppress(OSError):
        os.sched_setaffinity(0, before | _cpus_of_openmp())
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


with _unpinned():
    from . import _core as core

__all__ = ["core"]
