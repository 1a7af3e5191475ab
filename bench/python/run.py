"""Races the Python package against the C++ call and against NumPy.

    cmake --build build/dev --target srscale_python srscale_bench_native
    python bench/python/run.py build/dev

Each figure is the median, over alternating rounds, of srscale's time over its rival's.
SRSCALE_BENCH_CPU_TIME=1 counts CPU time, for a busy machine, and leaves out the threaded races.
"""

import ctypes
import importlib
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrices = NDArray[np.float64]

BATCH_BYTES = 2**28
CPU_TIME = "SRSCALE_BENCH_CPU_TIME" in os.environ
clock = time.thread_time if CPU_TIME else time.perf_counter


def seconds(call: Callable[[], object], repeats: int = 1) -> float:
    start = clock()
    for _ in range(repeats):
        call()
    return (clock() - start) / repeats


def race(calls: list[Callable[[], object]], rounds: int, repeats: int = 1) -> list[float]:
    """The first call's time, then its ratio to each of the others. The first round warms up."""
    times = np.array([[seconds(call, repeats) for call in calls] for _ in range(rounds + 1)])[1:]
    return [float(np.median(times[:, 0])), *np.median(times[:, :1] / times[:, 1:], axis=0)]


def random_factors(count: int, order: int) -> Matrices:
    some = np.triu(np.random.default_rng(0).standard_normal((64, order, order))) + 5 * np.eye(order)
    return np.resize(some, (count, order, order))


def numpy_scale_rows(r: Matrices) -> tuple[Matrices, Matrices, Matrices]:
    """The local scaling in place, by the printed formulas, with no care for range or rounding."""
    x, y = r[:, 0::2], r[:, 1::2]
    xx, xy, yy = (np.einsum("kji,kji->kj", a, b) for a, b in ((x, x), (x, y), (y, y)))
    block_norms = np.sqrt(np.sqrt(xx * yy - xy * xy))
    c = np.sqrt(yy) / block_norms
    f = -xy / yy * c
    x *= c[..., None]
    x += f[..., None] * y
    y *= (1 / c)[..., None]
    return c, f, block_norms


def race_batch(srscale: Any, native: ctypes.CDLL, order: int, threads: int) -> None:
    count = BATCH_BYTES // (8 * order**2)
    r = random_factors(count, order)
    sample = r[:8].copy()
    numpy_scale_rows(sample)
    np.testing.assert_allclose(sample, srscale.scale_rows(r[:8]).scaled, atol=1e-10)

    kept = [*np.ones((3, count, order // 2)), np.ones(count), np.ones(count, np.uint8)]
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (r, *kept)]
    sizes = ctypes.c_int64(count), ctypes.c_int64(order)
    for check in (False, True):
        ours, cpp, cpp_keeping, numpy = race(
            [
                partial(srscale.scale_rows, r, overwrite=True, check=check, threads=threads),
                lambda: native.scale_rows(pointers[0], *sizes, threads),
                lambda: native.scale_rows_keeping_d(pointers[0], *sizes, threads, *pointers[1:]),
                lambda: numpy_scale_rows(r),
            ],
            rounds=5,
        )
        print(
            f"order {order:3}, {threads} threads, check={check!s:5}  {ours * 1e3:6.1f} ms"
            f"  {cpp:4.2f} x the C++ call ({cpp_keeping:4.2f} x if that keeps D's memory)"
            f"  {1 / numpy:4.1f} x as fast as NumPy"
        )


def race_one_matrix(srscale: Any) -> None:
    r = random_factors(1, 8)[0]
    ours, norm = race([lambda: srscale.scale_rows(r), lambda: np.linalg.norm(r)], 101, 500)
    print(f"one 8 x 8 matrix  {ours * 1e6:.2f} us  {norm:.2f} x numpy.linalg.norm")


def time_import(site: Path) -> None:
    code = (
        f"import sys, time, numpy; sys.path.insert(0, {str(site)!r});"
        f"clock = time.{clock.__name__}; start = clock(); import srscale; print(clock() - start)"
    )
    times = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(9)]
    print(f"import, after NumPy's  {statistics.median(times) * 1e3:.1f} ms")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    build = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(build / "python"))
    srscale = importlib.import_module("srscale")
    native = ctypes.CDLL(str(build / "lib" / "libsrscale_bench_native.so"))
    time_import(build / "python")
    race_one_matrix(srscale)
    for threads in sorted({1, 1 if CPU_TIME else len(os.sched_getaffinity(0))}):
        for order in (8, 32, 128):
            race_batch(srscale, native, order, threads)


if __name__ == "__main__":
    main()
