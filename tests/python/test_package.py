"""The package as a whole: what importing it does, and its documentation."""

import doctest
import importlib
import os
import pkgutil
import subprocess
import sys

import numpy as np
import pytest

import srscale

MODULES = [
    "srscale",
    *(f"srscale.{m.name}" for m in pkgutil.iter_modules(srscale.__path__) if m.name != "_core"),
]


def output_of(code):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout


def test_using_the_cpu_loads_neither_cuda_nor_another_array_library():
    loaded = output_of(
        "import srscale, sys; srscale.scale_rows([[1, 2], [0, 3]]);"
        "print(*sys.modules, *(line.rpartition('/')[2] for line in open('/proc/self/maps')))"
    ).split()
    assert any(name.startswith("libsrscale.") for name in loaded)
    heavy = ("libcu", "libsrscale_cuda", "dask", "torch", "cupy", "jax", "scipy")
    assert [name for name in loaded if name.startswith(heavy)] == []


def test_importing_starts_no_thread_and_leaves_the_environment():
    state = "print(len(os.listdir('/proc/self/task')), sorted(os.environ.items()))"
    before, after = output_of(f"import os, numpy; {state}; import srscale; {state}").splitlines()
    assert before == after


def test_without_dask_the_error_names_the_extra():
    message = output_of(
        "import sys, srscale; sys.modules['dask'] = None\n"
        "try: srscale.dask\nexcept ImportError as error: print(error)"
    )
    assert "srscale[dask]" in message


def test_the_version_is_the_programs():
    program = os.environ.get("SRSCALE_PROGRAM")
    if not program:
        pytest.skip("SRSCALE_PROGRAM does not name the srscale program")
    run = subprocess.run([program, "--version"], capture_output=True, text=True, check=True)
    assert srscale.__version__ in run.stdout.split()


def test_the_examples_in_the_docstrings_hold():
    pytest.importorskip("dask")
    names = {"np": np, "srscale": srscale}
    runs = [doctest.testmod(importlib.import_module(m), extraglobs=names) for m in MODULES]
    assert sum(run.attempted for run in runs) > 0
    assert sum(run.failed for run in runs) == 0
