"""The logic of `./dev gpu`, with ptxrun as the GPU.

A second build would take minutes, so cmake, Python and the checkers are stand-ins that note their
calls. CTest is real, and runs one case of the suite that is already built.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PTXRUN = os.environ.get("SRSCALE_PTXRUN") and os.path.abspath(os.environ["SRSCALE_PTXRUN"])
SUITE = ROOT / "build/dev/bin/srscale_suite"
needs_ptxrun = pytest.mark.skipif(not PTXRUN, reason="SRSCALE_PTXRUN is not set")

PYTHON = """
case "$*" in
  "-m venv "*) mkdir -p "$4/bin" && cp "$0" "$4/bin/python" ;;
  *sysconfig*) dirname "$0" ;;
  *platform*) echo "Python 3, torch 2, no cupy" ;;
  "-m pytest "*) echo "==== $SRSCALE_GPU passed, 2 skipped in 0.5s ====" ;;
esac"""


class Machine:
    def __init__(self, folder):
        self.folder = folder
        self.build = folder / "a build"
        self.stand_in("cmake", "echo '-- srscale: CUDA back end ON, for 80'")
        self.stand_in("python", PYTHON)
        self.stand_in("compute-sanitizer", "echo 'ERROR SUMMARY: 0 errors'")
        self.stand_in("a build/bin/srscale_gpu_bench", "echo the table")
        self.suite_is(f'"{SUITE}" --backend=cuda --gtest_filter=Sr/0.AgreesWithTheReference')

    def stand_in(self, name, script):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f'#!/bin/sh\necho {path.name} "$@" >>"{self.folder}/calls"\n{script}\n')
        path.chmod(0o755)

    def suite_is(self, command):
        (self.build / "CTestTestfile.cmake").write_text(
            f"add_test(suite.cuda.gpu {command})\n"
            "set_tests_properties(suite.cuda.gpu PROPERTIES LABELS gpu SKIP_RETURN_CODE 77)\n"
        )

    def run(self, *under, code):
        environment = {
            **os.environ,
            "PATH": f"{self.folder}:{os.environ['PATH']}",
            "PYTHON": "python",
            "SRSCALE_GPU_BUILD": str(self.build),
        }
        command = [*under, ROOT / "dev", "gpu", "-DOPTION=1"]
        result = subprocess.run(
            command, env=environment, capture_output=True, text=True, check=False
        )
        assert result.returncode == code, result.stdout + result.stderr
        return result

    def calls(self):
        path = self.folder / "calls"
        return path.read_text() if path.exists() else ""


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.mark.skipif(bool(shutil.which("nvidia-smi")), reason="there is an NVIDIA driver")
def test_without_a_driver_it_says_so_at_once(machine):
    assert machine.run(code=1).stderr.startswith("There is no GPU")
    assert not machine.calls()


@needs_ptxrun
def test_a_driver_that_fails_is_quoted(machine):
    assert "does not match" in machine.run(PTXRUN, "--driver-error", "803", code=1).stderr
    assert not machine.calls()


@needs_ptxrun
def test_every_step_runs_and_is_reported(machine):
    output = machine.run(PTXRUN, "--device", "h100", code=0).stdout

    report = (machine.build / "report.txt").read_text()
    assert output.endswith(report)
    for text in "H100), 9.0, 81920 MiB", "release 1", "for 80", "torch 2", "the table":
        assert text in report
    for step in "build", "suite", "program", "compute-sanitizer", "benchmark":
        assert f"\n{step}: passed" in report
    assert "python: passed (1 passed, 2 skipped)" in report
    assert len(report.splitlines()) < 20
    for text in "--preset gpu", "-DOPTION=1", "test_device.py", "racecheck", "gpu_bench --check":
        assert text in machine.calls()


@needs_ptxrun
def test_a_failure_is_quoted_and_the_later_steps_still_run(machine):
    machine.stand_in("compute-sanitizer", "echo 'ERROR SUMMARY: 3 errors'; exit 1")
    report = machine.run(PTXRUN, "--no-kernel-image", code=1).stdout
    assert "suite: FAILED" in report
    assert "no kernel image" in report
    assert "compute-sanitizer: FAILED\n    ERROR SUMMARY: 3 errors\nbenchmark: passed" in report


@needs_ptxrun
def test_a_suite_that_skips_the_gpu_is_a_failure(machine):
    machine.suite_is('/bin/sh -c "exit 77"')
    assert "suite: FAILED" in machine.run(PTXRUN, code=1).stdout


@needs_ptxrun
def test_nothing_runs_after_a_failed_build(machine):
    machine.stand_in("cmake", "echo 'a.cu(1): error: no good'; exit 1")
    report = machine.run(PTXRUN, code=1).stdout
    assert report.endswith("build: FAILED\n    a.cu(1): error: no good\n")


@needs_ptxrun
def test_the_rest_runs_without_python_and_the_sanitizer(machine):
    if shutil.which("compute-sanitizer"):
        pytest.skip("there is a compute-sanitizer")
    (machine.folder / "compute-sanitizer").unlink()
    machine.stand_in("python", "echo 'Error: no module named venv'; exit 1")
    report = machine.run(PTXRUN, code=1).stdout
    assert "python-setup: FAILED\n    Error: no module named venv" in report
    assert "suite: passed\ncompute-sanitizer: skipped, as there is no compute-sanitizer" in report
