"""Races the default call from Python against the cheapest NumPy call that makes a new array."""

import importlib
import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

BATCH_BYTES = 2**27
ROUNDS = 5


def race(srscale: Any, dtype: np.dtype[Any], order: int, threads: int) -> dict[str, Any]:
    some = np.triu(np.random.default_rng(0).standard_normal((8, order, order))) + 5 * np.eye(order)
    r = np.resize(some.astype(dtype), (BATCH_BYTES // (dtype.itemsize * order**2), order, order))
    ratios = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        srscale.scale_rows(r, threads=threads)
        middle = time.perf_counter()
        np.multiply(r, 2.0)
        ratios.append((middle - start) / (time.perf_counter() - middle))
    low, median, high = np.percentile(ratios, [25, 50, 75])
    name = f"python/{dtype}/{order}/{threads}"
    return {"name": name, "multiply": median, "multiply_low": low, "multiply_high": high}


def add_races(output: Path, site: Path) -> None:
    """Adds them to the results of the benchmark program, in its format."""
    sys.path.insert(0, str(site))
    srscale = importlib.import_module("srscale")
    document = json.loads(output.read_text())
    document["benchmarks"] += [
        race(srscale, np.dtype(dtype), order, threads)
        for dtype in ("float32", "float64")
        for order in (16, 32, 64, 128, 256, 1024)
        for threads in sorted({1, len(os.sched_getaffinity(0))})
    ]
    output.write_text(json.dumps(document))
