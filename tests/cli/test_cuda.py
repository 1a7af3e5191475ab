"""The program on CUDA: on a real GPU if SRSCALE_GPU is set, and else under ptxrun."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from maths import assert_near, gaussian, random_r, random_s, random_skew
from numpy.testing import assert_allclose
from program import PROGRAM, column, matrices, refused, run, strict_json

PTXRUN = os.environ.get("SRSCALE_PTXRUN") and os.path.abspath(os.environ["SRSCALE_PTXRUN"])
REAL_GPU = bool(os.environ.get("SRSCALE_GPU"))
pytestmark = pytest.mark.skipif(
    not PTXRUN and not REAL_GPU, reason="neither SRSCALE_PTXRUN nor SRSCALE_GPU is set"
)
needs_ptxrun = pytest.mark.skipif(not PTXRUN, reason="only ptxrun can play this GPU")


def on_gpu(*ptxrun_flags):
    return [] if REAL_GPU and not ptxrun_flags else [PTXRUN, *ptxrun_flags]


def compare_with_cpu(line, key, outputs, code=0, ptxrun_flags=()):
    expected = matrices(line, "--backend", "cpu", code=code)
    expected_files = [np.load(name) for name in outputs]
    records = matrices(line, "--backend", "cuda", code=code, under=on_gpu(*ptxrun_flags))
    assert [record["status"] for record in records] == [record["status"] for record in expected]
    assert_allclose(column(records, key), column(expected, key), rtol=1e-9)
    for name, array in zip(outputs, expected_files, strict=True):
        assert_near(np.load(name), array, 1e4)


@pytest.mark.parametrize(
    ("line", "key", "outputs"),
    [
        ("scale r.npy --factor R -o a.npy --scaling b.npy", "cond_after", "ab"),
        ("scale s.npy --factor S -o a.npy --other r.npy --other-out b.npy", "c", "ab"),
        ("cond g.npy --norm 1", "cond", ""),
        ("balance s.npy r.npy --s a.npy --r b.npy", "product_after", "ab"),
        ("factor symplectic-qr g.npy --scale R --s a.npy --r b.npy", "cond_r", "ab"),
        ("factor skew-cholesky skew.npy --r a.npy", "log_abs_pfaffian", "a"),
    ],
)
def test_each_subcommand_agrees_with_the_cpu(line, key, outputs):
    np.save("r.npy", random_r(5))
    np.save("s.npy", random_s(5, rows=8))
    np.save("g.npy", gaussian(5, 8, 6))
    np.save("skew.npy", random_skew(5))
    compare_with_cpu(line, key, [f"{name}.npy" for name in outputs])


@needs_ptxrun
def test_one_kernel_tests_the_triangle_and_scales():
    np.save("r.npy", random_r(5))
    run("scale r.npy --factor R --no-cond --backend cuda", under=on_gpu("--stats", "stats"))
    events = map(json.loads, Path("stats").read_text().splitlines())
    names = [event["name"] for event in events if event["type"] == "kernel"]
    assert ["scale_square" in name for name in names if "probe" not in name] == [True]


def test_a_missing_triangle_is_refused_as_on_the_cpu():
    np.save("r.npy", random_r(5, ordering="block"))
    line = "scale r.npy --factor R -o a.npy --backend"
    message = refused(line, "cuda", under=on_gpu())
    assert "it fits --ordering block" in message
    assert message == refused(line, "cpu")


def test_compare_finds_the_optimum():
    np.save("r.npy", random_r(2))
    records = matrices("compare r.npy --factor R --backend cuda", under=on_gpu())
    assert all(1 <= record["optimal"]["over_optimum"] <= 1.01 for record in records)


def choice_of_auto(shape, options="--method optimal", threads=1, under=None):
    """The back end, and what is said of it. Zero matrices look like work, but take no time."""
    np.save("s.npy", np.zeros(shape, np.float32))
    line = f"scale s.npy --factor S --no-cond --threads {threads} --json {options}"
    result = run(line, code=1, under=under or on_gpu())
    report = strict_json(result.stdout)
    assert {record["status"] for record in report["matrices"]} == {"singular"}
    return report["backend"], [line for line in result.stderr.splitlines() if "CPU" in line]


LARGE_JOB = (64, 128, 128)


def test_auto_takes_the_gpu_for_a_large_job():
    assert choice_of_auto(LARGE_JOB) == ("cuda", [])
    assert choice_of_auto(LARGE_JOB, threads=8) == ("cpu", [])


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((1, 8, 8), "--method optimal"),
        ((1000, 8, 8), "--method optimal"),
        ((2, 600, 600), "--method optimal"),
        (LARGE_JOB, "--method local"),
    ],
)
def test_auto_keeps_a_small_job_on_the_cpu(shape, options):
    assert choice_of_auto(shape, options) == ("cpu", [])


@needs_ptxrun
def test_auto_takes_the_cpu_if_a_matrix_would_not_fit():
    warning = "srscale: using the CPU, as the GPU has too little free memory"
    assert choice_of_auto((32, 256, 256), under=on_gpu("--memory", "1")) == ("cpu", [warning])


def expect_unusable(under, reason):
    backend, (warning,) = choice_of_auto(LARGE_JOB, under=under)
    assert backend == "cpu"
    assert re.match(f"srscale: using the CPU, as .*{reason}", warning)
    assert re.search(reason, refused("cond s.npy --backend cuda", under=under))


@needs_ptxrun
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--no-kernel-image", r"capability 8.0, and srscale was built for \d.*no kernel image"),
        ("--device p100", "capability 6.0, and srscale needs 7.0"),
        ("--driver-error 803", "error 803: the display driver does not match"),
        ("--driver-error 999", "error 999: unknown error"),
    ],
)
def test_a_gpu_that_cannot_be_used_is_passed_over_with_the_reason(flags, reason):
    expect_unusable(on_gpu(*flags.split()), reason)


@needs_ptxrun
@pytest.mark.parametrize(("error", "reason"), [("100", "finds no GPU"), ("34", "no NVIDIA driver")])
def test_auto_says_nothing_where_there_is_no_gpu(error, reason):
    under = on_gpu("--driver-error", error)
    assert choice_of_auto(LARGE_JOB, under=under) == ("cpu", [])
    assert reason in refused("cond s.npy --backend cuda", under=under)


LIBRARIES = Path(PROGRAM).parents[1] / "lib"


@needs_ptxrun
@pytest.mark.parametrize("library", ["cublas", "cusolver"])
def test_an_older_library_fails_at_load(library):
    """The stand-in has the right name and symbol version, and none of the functions."""
    headers = subprocess.check_output(
        ["objdump", "-p", LIBRARIES / "libsrscale_cuda.so"], text=True
    )
    soname = re.search(rf"lib{library}\.so\.\d+", headers)[0]
    Path("versions").write_text(f"{soname} {{ global: *; }};")
    link = f"-Wl,-soname,{soname},--version-script,versions"
    subprocess.run(["c++", "-shared", "-xc", os.devnull, link, "-o", soname], check=True)
    script = 'LD_PRELOAD= LD_LIBRARY_PATH="$PWD:$LD_LIBRARY_PATH" exec "$@"'
    expect_unusable([PTXRUN, "sh", "-c", script, "sh"], f"undefined symbol: {library}")


@needs_ptxrun
def test_an_installation_without_the_back_end_says_so():
    for path in LIBRARIES.glob("libsrscale.so.*"):
        shutil.copy(path, ".")
    script = 'LD_LIBRARY_PATH="$PWD:$LD_LIBRARY_PATH" exec "$@"'
    expect_unusable([PTXRUN, "sh", "-c", script, "sh"], "built or installed without it")


@needs_ptxrun
def test_a_gpu_without_memory_pools_works():
    np.save("g.npy", gaussian(5, 8, 6))
    line = "factor symplectic-qr g.npy --scale R --method optimal --r a.npy"
    compare_with_cpu(line, "cond_r_before", [], ptxrun_flags=["--no-memory-pools"])


def test_an_overflow_is_taken_back_on_the_device():
    np.save("r.npy", [np.diag([100.0, 1])] * 2)
    np.save("s.npy", [np.eye(2), np.diag([1e308, 1])])
    line = "scale r.npy --factor R -o a.npy --other s.npy --other-out b.npy"
    compare_with_cpu(line, "c", ["a.npy"], code=1)
    assert np.load("b.npy")[1, 0, 0] == 1e308


@needs_ptxrun
def test_a_batch_larger_than_the_device_goes_through_two_lanes():
    np.save("r.npy", random_r(400, order=32))
    assert Path("r.npy").stat().st_size > 2 << 20
    line = "scale r.npy --factor R --no-cond -o a.npy"
    compare_with_cpu(line, "c", ["a.npy"], ptxrun_flags=["--memory", "2", "--stats", "stats"])
    events = [json.loads(line) for line in Path("stats").read_text().splitlines()]
    uploads = [event["bytes"] for event in events if event.get("direction") == "HtoD"]
    assert sum(uploads) == np.load("r.npy").nbytes
    pinned = [event["bytes"] for event in events if event["name"] == "cudaMallocHost"]
    assert pinned.count(max(uploads)) == 4  # Two lanes, each with one way in and one way out.
