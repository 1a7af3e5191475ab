"""The choice of CUDA architectures, with stand-ins for nvcc and nvidia-smi."""

import os
import subprocess
from pathlib import Path

import pytest

CUDA_12_0 = "50 52 53 60 61 62 70 72 75 80 86 87 89 90"
CUDA_12_8 = CUDA_12_0 + " 100 101 120"
CUDA_13_0 = "75 80 86 87 88 89 90 100 110 103 120 121"


def choose(folder, known, gpus, all_gpus="OFF"):
    """What CMake says. `gpus` is what nvidia-smi prints, or None if it fails."""
    scripts = {
        "nvcc": f"printf 'sm_%s\\n' {known}" if known else "exit 1",
        "nvidia-smi": f"printf '%s\\n' {gpus}" if gpus else "echo NVML version 535.1; exit 18",
    }
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    result = subprocess.run(
        ["cmake", f"-DALL={all_gpus}", "-P", Path(__file__).with_name("architectures.cmake")],
        env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
        check=False,
    )
    return " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        (CUDA_12_0, "70 75-real 80-real 86-real 90"),
        (CUDA_12_8, "70 75-real 80-real 86-real 90-real 100-real 120"),
        (CUDA_13_0, "75 80-real 86-real 90-real 100-real 120"),
    ],
)
def test_a_package_gets_only_what_the_compiler_has(tmp_path, known, expected):
    assert choose(tmp_path, known, "8.0", "ON") == f"chosen: {expected}."


@pytest.mark.parametrize(
    ("known", "gpus", "expected"),
    [
        (CUDA_13_0, "8.9", "89"),
        (CUDA_13_0, "9.0 7.5 9.0", "90 75"),
        (CUDA_13_0, "10.3", "103"),
        (CUDA_12_0, "7.0", "70"),
        (CUDA_12_0, "12.0", "90-virtual"),
        (CUDA_12_0, None, "70-virtual"),
        (CUDA_13_0, None, "75-virtual"),
    ],
)
def test_an_install_gets_the_gpus_that_are_there_or_one_ptx(tmp_path, known, gpus, expected):
    assert choose(tmp_path, known, gpus) == f"chosen: {expected}."


@pytest.mark.parametrize(("known", "old"), [(CUDA_12_0, "6.1"), (CUDA_13_0, "7.0")])
def test_a_gpu_that_is_too_old_is_named_and_passed_over(tmp_path, known, old):
    said = choose(tmp_path, known, f"{old} 8.6")
    assert f"cannot use the GPU of compute capability {old}" in said
    assert said.endswith("chosen: 86.")


def test_a_compiler_that_lists_nothing_is_an_error(tmp_path):
    assert "Name them in CMAKE_CUDA_ARCHITECTURES" in choose(tmp_path, "", "8.0")
