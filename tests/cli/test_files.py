"""The program reads and writes files as NumPy and SciPy do."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from maths import d_matrix, gaussian, local_scaling, random_r
from numpy.testing import assert_allclose, assert_array_equal
from program import (
    SHARED,
    as_read,
    column,
    command,
    folder_contents,
    matrices,
    needs_shared,
    refused,
    run,
)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("byte_order", "<>")
@pytest.mark.parametrize("code", [*"efdg?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"])
def test_every_real_type_of_npy(code, byte_order, order):
    a = gaussian(2, 3, 4, 2) * 40
    a = (abs(a) if code[0] == "u" else a).astype(byte_order + code, order=order)
    np.save("a.npy", a)
    assert_array_equal(as_read("a.npy"), a.astype("f" if code in "ef" else "d"), strict=True)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_of_npy(version):
    with open("a.npy", "wb") as file:
        np.lib.format.write_array(file, gaussian(4, 2), (version, 0))
    assert_array_equal(as_read("a.npy"), gaussian(4, 2))


@pytest.mark.parametrize("container", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("sign", [0, 1, -1])
def test_matrix_market_as_scipy_writes_it(sign, container):
    scipy.io.mmwrite("a.mtx", container(gaussian(4, 4) + sign * gaussian(4, 4).T))
    assert_array_equal(as_read("a.mtx"), scipy.sparse.coo_array(scipy.io.mmread("a.mtx")).toarray())


@needs_shared
@pytest.mark.filterwarnings("ignore:.*created on Python 2")
def test_the_public_test_files_are_read_as_numpy_and_scipy_read_them():
    paths = sorted((SHARED / "data/formats").iterdir())
    assert paths
    for path in paths:
        if path.suffix == ".npy":
            a = np.load(path)
        else:
            a = scipy.sparse.coo_array(scipy.io.mmread(path)).toarray()
        if np.iscomplexobj(a) or a.ndim < 2:
            assert ["scalar", "one-dimensional", "complex"][a.ndim] in refused("cond", path)
            continue
        # Most have an odd size and cannot be scaled, so they are held against a plain copy.
        np.save("plain.npy", np.ascontiguousarray(a, "f" if a.dtype == "f" else "d"))
        for norm in ["1", "inf"]:
            assert matrices("cond --norm", norm, path) == matrices("cond plain.npy --norm", norm)


def test_what_was_skipped_is_said_on_standard_error():
    Path("r.csv").write_text("Größe\n;a;b\n0;2,5;\u22121\n1;0;4\n", encoding="utf-16")
    assert_array_equal(as_read("r.csv"), [[2.5, -1], [0, 4]])
    notes = run("cond r.csv", env=os.environ | {"LC_ALL": "de_DE.UTF-8"}).stderr
    assert "r.csv: skipped line 1 as a title or header: 'Größe'" in notes
    assert "skipped column 1" in notes


def test_a_pipe_can_be_read():
    assert_array_equal(as_read("-", input="1 2\n3 4\n"), [[1, 2], [3, 4]])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_text_output_has_every_bit(dtype):
    np.save("r.npy", random_r().astype(dtype))
    for extension in ["npy", "mtx", "csv", "tsv", "txt"]:
        run(f"scale r.npy --factor R -o out.{extension}")
    out = np.load("out.npy")
    assert out.dtype == dtype
    assert_array_equal(scipy.io.mmread("out.mtx"), out)
    for extension, separator in [("csv", ","), ("tsv", "\t"), ("txt", " ")]:
        assert_array_equal(np.loadtxt(f"out.{extension}", delimiter=separator), out)


@pytest.mark.parametrize(("order", "threads"), [("C", 1), ("C", 5), ("F", 2)])
def test_a_batch_of_many_chunks_keeps_its_order(order, threads):
    r = random_r(70, 1001, order=4)
    np.save("r.npy", np.asarray(r, order=order))
    records = matrices("scale r.npy --factor R --no-cond -o out.npy --threads", threads)
    c, f, _ = local_scaling(r)
    assert_allclose(column(records, "c"), c.reshape(-1, 2), rtol=1e-11)
    assert_allclose(np.load("out.npy"), d_matrix(c, f) @ r, rtol=1e-9, atol=1e-9)


def has_written(process):
    return int(re.search(r"wchar: (\d+)", Path(f"/proc/{process.pid}/io").read_text())[1]) > 1e5


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="the kernel counts no writes")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_in_mid_write_leaves_the_old_file(how):
    np.save("r.npy", random_r(50_000, order=6))
    before = folder_contents()
    line = "scale r.npy --factor R --backend reference --threads 1 -o r.npy"
    with subprocess.Popen(
        command(line), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not has_written(process):
            time.sleep(0.01)
        process.send_signal(how)
    assert process.returncode == -how
    after = folder_contents()
    if how == signal.SIGKILL:  # It leaves a draft on a file system without unnamed files.
        after = {path: after[path] for path in before}
    assert after == before


def test_a_closed_pipe_ends_the_program_quietly_with_its_outputs_written():
    np.save("r.npy", random_r(3))
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    line = "scale r.npy --factor R -o out.npy --json"
    assert run(line, stdout=writing_end, code=-signal.SIGPIPE).stderr == ""
    os.close(writing_end)
    assert np.load("out.npy").shape == (3, 6, 6)
