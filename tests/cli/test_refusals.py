"""Exit code 2: one line names the cause, and nothing is written."""

import os
import resource
from pathlib import Path

import numpy as np
import pytest
from maths import ORDERINGS, random_r, random_s
from program import refused, run, strict_json


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "name one of"),
        ("scal r.npy", "'scal'"),
        ("scale r.npy", "--factor is required"),
        ("scale r.npy --factor Q", "one of R, S"),
        ("scale r.npy --factor R --metod equal", "'--metod'"),
        ("scale r.npy --factor R --target 2", "--method equal"),
        ("scale r.npy --factor R --method equal --target -1", "--target must be a positive"),
        ("scale r.npy --factor R --tol nan", "--tol must be a positive"),
        ("scale r.npy --factor R --threads 0", "--threads must be a positive"),
        ("scale r.npy --factor R --other s.npy", "--other-out"),
        ("scale s.npy --factor S --method unique", "blocks of R"),
        ("scale r.npy --factor R -o ''", "--out"),
        ("scale r.npy --factor R -o out.xlsx", "extension"),
        ("scale r.npy --factor R -o out.csv", "batch of 3"),
        ("scale r.npy --factor R -o a.npy --scaling ./a.npy", "same file"),
        ("scale r.npy --factor R -o r.npy --scaling nowhere/d.npy", "nowhere/d.npy: cannot write"),
        ("scale missing.npy --factor R", "missing.npy: cannot open"),
        ("scale . --factor R", "folder"),
        ("compare r.npy --factor R --plot plot.png", ".svg"),
        ("balance s.npy r.npy --method local", "frobenius, optimal"),
        ("factor lu r.npy", "one of sr"),
        ("factor sr r.npy --method equal", "needs --scale"),
        ("factor sr r.npy --tol 0.1", "needs --scale"),
        ("scale missing.npy --factor R --tol 0.1", "missing.npy: cannot open"),
        ("factor sr r.npy --scale both --method equal", "frobenius or optimal"),
        ("factor skew-cholesky r.npy --s out.npy", "no factor S"),
        ("factor skew-cholesky r.npy --skew-tolerance -1", "0 or a positive number"),
        ("factor sr r.npy --skew-tolerance 1e-3", "skew-cholesky only"),
    ],
)
def test_bad_usage(line, cause):
    np.save("r.npy", random_r(3))
    np.save("s.npy", random_s(3))
    assert cause in refused(line)


@pytest.mark.parametrize(
    ("shape", "line", "cause"),
    [
        ((3, 3), "scale a.npy --factor R -o out.npy", "odd"),
        ((6, 4), "scale a.npy --factor R", "square"),
        ((4, 6), "scale a.npy --factor S", "more columns than rows"),
        ((5, 4), "factor sr a.npy", "odd"),
        ((0, 0), "cond a.npy", "empty"),
        ((4,), "cond a.npy", "one-dimensional"),
        ((3, 4, 4), "balance a.npy r.npy", "must have 6 columns"),
        ((2, 6, 6), "balance a.npy r.npy", "number of matrices"),
    ],
)
def test_a_wrong_shape(shape, line, cause):
    np.save("a.npy", np.zeros(shape))
    np.save("r.npy", random_r(3))
    assert cause in refused(line)


def test_a_wrong_shape_comes_with_what_was_skipped():
    Path("a.csv").write_text("one,two\n3,4\n")
    assert "skipped line 1" in refused("scale a.csv --factor R")


@pytest.mark.parametrize(("made_in", "other"), [ORDERINGS, ORDERINGS[::-1]])
def test_r_of_the_other_ordering(made_in, other):
    np.save("r.npy", random_r(ordering=made_in))
    assert f"fits --ordering {made_in}" in refused("scale r.npy --factor R --ordering", other)


def test_a_fault_in_the_last_chunk():
    r = random_r(50_000)
    r[-1, 5, 0] = 0.5
    np.save("r.npy", r)
    message = refused("scale r.npy --factor R --no-cond -o r.npy --scaling d.npy --json")
    assert "entry [49999, 5, 0] (row 6, column 1) is 0.5" in message
    assert "fits" not in message


def test_a_cut_off_file():
    np.save("r.npy", random_r(3))
    os.truncate("r.npy", 900)
    assert "r.npy: byte 900: the file is cut off" in refused("scale r.npy --factor R -o out.npy")


def limited(what, size):
    return {"preexec_fn": lambda: resource.setrlimit(what, (size, size))}


@pytest.mark.skipif(os.environ.get("SRSCALE_SANITIZE") == "1", reason="ASan reserves terabytes")
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("array real general\n16384 16384\n1", "cut off"),
        ("coordinate real general\n1000000 1000000 1\n1 1 1", "above the limit"),
        ("coordinate real general\n16384 16384 1\n1 1 1", "not enough memory"),
    ],
)
def test_a_huge_matrix_under_a_memory_cap(text, cause):
    Path("a.mtx").write_text("%%MatrixMarket matrix " + text)
    assert cause in refused("cond a.mtx", **limited(resource.RLIMIT_AS, 2 << 30))


def test_a_full_disk_leaves_the_old_files():
    np.save("r.npy", random_r(1000))
    np.save("d.npy", [1])
    line = "scale r.npy --factor R -o r.npy --scaling d.npy"
    assert "r.npy: cannot write" in refused(line, **limited(resource.RLIMIT_FSIZE, 100_000))


def test_a_full_disk_under_the_report_leaves_the_old_files():
    np.save("r.npy", random_r())
    with open("/dev/full", "w") as full:
        assert "standard output" in refused("scale r.npy --factor R -o r.npy", stdout=full)


def test_without_a_gpu_cuda_is_refused_and_auto_takes_the_cpu():
    np.save("r.npy", random_r())
    no_gpu = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
    assert "CUDA" in refused("scale r.npy --factor R --backend cuda -o out.npy", env=no_gpu)
    assert strict_json(run("cond r.npy --json", env=no_gpu).stdout)["backend"] == "cpu"
