"""Runs the cases in CUDA memory, each file in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

on_a_gpu = pytest.mark.skipif(os.environ.get("SRSCALE_GPU") != "1", reason="SRSCALE_GPU is not 1")


def run_cases(name, *launcher):
    cases = Path(__file__).with_name(name)
    command = [*launcher, sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", cases]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr


def test_device_cases_pass_under_ptxrun():
    ptxrun = os.environ.get("SRSCALE_PTXRUN")
    if not ptxrun or not Path(ptxrun).is_file():
        pytest.skip("SRSCALE_PTXRUN does not name ptxrun")
    run_cases("device_cases.py", ptxrun)


@on_a_gpu
def test_device_cases_pass_on_the_gpu():
    run_cases("device_cases.py")


@on_a_gpu
@pytest.mark.parametrize("library", ["torch", "cupy"])
def test_the_real_library_works_on_the_gpu(library):
    module = pytest.importorskip(library)
    if not module.cuda.is_available():
        pytest.skip(f"this {library} finds no GPU")
    run_cases(f"device_{library}_cases.py")
