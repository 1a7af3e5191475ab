""".mat, .npz and .gz, as SciPy, NumPy, h5py and Octave write them."""

import gzip
import io
import os
import shutil
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from maths import j_matrix
from numpy.testing import assert_array_equal
from program import as_read, command, matrices, refused, run

RANDOM = np.random.default_rng(0)
A = RANDOM.standard_normal((6, 4))
PAGES = RANDOM.standard_normal((6, 4, 3))
SPARSE = np.where(A > 0, A, 0)
MATLAB_FILES = Path(scipy.io.__file__).parent / "matlab/tests/data"


def save_7_3(path, variables):
    """HDF5 in MATLAB's way: after a header of its own, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                item, columns = file.create_group(name), value.tocsc()
                item["data"] = columns.data
                item["ir"], item["jc"] = columns.indices.astype("u8"), columns.indptr.astype("u8")
                item.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                item = file.create_dataset(name, data=value.T, compression="gzip")
            kind = {"float64": "double", "float32": "single"}.get(
                value.dtype.name, value.dtype.name
            )
            item.attrs["MATLAB_class"] = np.bytes_(kind)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save(path, version, **variables):
    if version == "7.3":
        save_7_3(path, variables)
    else:
        form = "4" if version == "4" else "5"
        scipy.io.savemat(path, variables, format=form, do_compression=version == "7")


def npy_bytes(array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


@pytest.mark.parametrize("version", ["4", "6", "7", "7.3"])
def test_mat_dense_sparse_and_typed(version):
    whole = (10 * A).astype("i2")
    by_rows = scipy.sparse.csr_array(SPARSE)
    save("all.mat", version, A=A, single=A.astype("f4"), whole=whole, sparse=by_rows)
    assert_array_equal(as_read("all.mat:A"), A, strict=True)
    assert_array_equal(as_read("all.mat:single"), A.astype("f4"), strict=version != "4")
    assert_array_equal(as_read("all.mat:whole"), whole)
    assert_array_equal(as_read("all.mat:sparse"), SPARSE)
    message = refused("cond all.mat")
    assert "FILE:NAME" in message
    assert all(name in message for name in ("A", "single", "whole", "sparse"))
    assert "no variable 'B', only A" in refused("cond all.mat:B")


@pytest.mark.parametrize("version", ["6", "7", "7.3"])
def test_mat_pages_are_the_batch(version):
    save("a.mat", version, A=PAGES)
    assert_array_equal(as_read("a.mat"), np.moveaxis(PAGES, 2, 0))
    more = RANDOM.standard_normal((4, 4, 3, 2))
    save("b.mat", version, B=more)
    assert_array_equal(as_read("b.mat"), more.transpose(3, 2, 0, 1))


def test_mat_that_is_not_a_real_matrix():
    cells = np.array([A, 1], dtype=object)
    save("a.mat", "7", z=A * 1j, text="abc", fields={"A": A}, cells=cells, none=np.zeros((0, 0)))
    for name, cause in {
        "z": "complex",
        "text": "text",
        "fields": "struct",
        "cells": "cell",
    }.items():
        assert cause in refused(f"cond a.mat:{name}").split(f"'{name}'")[1]
    assert "empty" in refused("cond a.mat:none")


@pytest.mark.skipif(not MATLAB_FILES.is_dir(), reason="this SciPy has no files that MATLAB wrote")
def test_files_that_matlab_wrote():
    """They have both byte orders, and doubles that are stored as bytes."""
    paths = sorted(MATLAB_FILES.glob("test3dmatrix_*.mat"))
    assert paths
    np.savetxt("identity.txt", [[1, 0]])
    for path in paths:
        run("apply identity.txt --factor R --structure general -o copy.mat:A", path)
        expected = scipy.io.loadmat(path)["test3dmatrix"]
        assert_array_equal(scipy.io.loadmat("copy.mat")["A"], expected)
    [record] = matrices("cond", MATLAB_FILES / "testhdf5_7.4_GLNX86.mat")
    assert record["cond"] == pytest.approx(1)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="there is no Octave")
def test_octave_writes_what_is_read_and_loads_what_is_written():
    def octave(code):
        subprocess.run(["octave-cli", "--norc", "--no-history", "--eval", code], check=True)

    formats = ["-v4", "-v6", "-v7", "-text", "-z"]
    saves = "".join(f"save {form} {form[1:]}.mat G H;" for form in formats)
    octave(
        f"G = magic(4) + eye(4); H = sparse(G); s.G = {{1, 'a'}}; s.H = 2; save s.mat G s; {saves}"
    )
    g = np.array([[17, 2, 3, 13], [5, 12, 10, 8], [9, 7, 7, 12], [4, 14, 15, 2]])
    for name in ["s.mat:G", *(f"{form[1:]}.mat:{x}" for form in formats for x in "GH")]:
        assert_array_equal(as_read(name), g, name)
    assert "no variable 'H', only G, s" in refused("cond s.mat:H")
    run("factor symplectic-qr v7.mat:G --s f.mat:S --r f.mat:R --perm f.mat:p --perm-from-1")
    octave("load v7.mat; load f.mat; assert(S * R, G(:, p), 1e-12)")


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_mat_is_written_with_its_pages_last(dtype):
    g = np.moveaxis(PAGES, 2, 0).astype(dtype)
    np.save("g.npy", g)
    line = "factor symplectic-qr g.npy --scale R"
    run(f"{line} --s S.npy --r R.npy --perm p.npy --scaling D.npy")
    for _ in range(2):  # The second time, it replaces them.
        run(f"{line} --s S.mat --r f.mat:R --perm f.mat:p --scaling f.mat:D")
    found = scipy.io.loadmat("f.mat") | scipy.io.loadmat("S.mat")
    for name in "SRD":
        assert_array_equal(found[name], np.moveaxis(np.load(f"{name}.npy"), 0, 2), strict=True)
    assert_array_equal(found["p"][0], np.load("p.npy").T)
    assert_array_equal(as_read("S.mat"), np.load("S.npy"), strict=True)


def test_no_variable_is_lost_by_writing():
    save("work.mat", "7", A=A, other=A)
    save("one.mat", "7", Mine=A)
    for name in ("work.txt", "text.mat"):
        Path(name).write_text("".join(f"# name: {x}\n# type: matrix\n1 2\n0 1\n" for x in "AB"))
    for source, target in [
        ("work.mat:A", "work.mat"),
        ("work.mat:A", "work.mat:A"),
        ("one.mat", "work.mat:New"),
        ("one.mat", "one.mat:New"),
        ("work.txt:A", "work.txt"),
        ("text.mat:A", "text.mat"),
    ]:
        assert "would lose" in refused(f"scale {source} --factor S -o {target}")
    assert "not a name that MATLAB allows" in refused("scale one.mat --factor S -o x.mat:1a")
    run("scale one.mat --factor S -o one.mat")
    assert [name for name, *_ in scipy.io.whosmat("one.mat")] == ["Mine"]


@pytest.mark.parametrize("write", [np.savez, np.savez_compressed])
def test_npz(write):
    write("one.npz", A.astype("f4"))
    write("two.npz", A=A, pages=np.asfortranarray(np.moveaxis(PAGES, 2, 0)))
    assert_array_equal(as_read("one.npz"), A.astype("f4"), strict=True)
    assert_array_equal(as_read("two.npz:pages"), np.moveaxis(PAGES, 2, 0))
    assert "variables A, pages" in refused("cond two.npz")
    assert "two.npz:A: a matrix" in run("cond two.npz:A").stdout


def test_a_file_with_a_colon_in_its_name_comes_first():
    np.savez("a.npz", A=A)
    Path("a.npz:A").write_bytes(npy_bytes(2 * A))
    assert_array_equal(as_read("a.npz:A"), 2 * A)
    np.save("a.npy", A)
    assert "no variable 'A'" in refused("cond a.npy:A")
    assert "missing.mat:A: cannot open" in refused("cond missing.mat:A")


@pytest.mark.parametrize("name", ["a.npy", "a.csv", "a.mtx", "a.mat", "a.npz", "hdf5.mat"])
def test_gzip_in_several_streams_and_through_a_pipe(name):
    np.save("a.npy", A)
    np.savez("a.npz", A)
    np.savetxt("a.csv", A, delimiter=",")
    scipy.io.mmwrite("a.mtx", A)
    save("a.mat", "7", A=A)
    save("hdf5.mat", "7.3", A=A)
    plain = Path(name).read_bytes()
    Path("packed.gz").write_bytes(gzip.compress(plain[:50]) + gzip.compress(plain[50:]) + b"\0\0")
    assert_array_equal(as_read("packed.gz"), A)
    with subprocess.Popen(["cat", name], stdout=subprocess.PIPE) as cat:
        assert_array_equal(as_read("-", stdin=cat.stdout), A)


@pytest.mark.parametrize("kind", ["gz", "npz", "4", "6", "7", "7.3"])
def test_a_file_that_is_cut_off_or_damaged_is_refused(kind):
    if kind == "gz":
        Path("a").write_bytes(gzip.compress(npy_bytes(A)))
    elif kind == "npz":
        with open("a", "wb") as file:
            np.savez(file, A)
    else:
        save("a.mat", kind, A=A)
        os.rename("a.mat", "a")
    whole = Path("a").read_bytes()
    expected = run("cond a --json").stdout
    for size in (25, 129, len(whole) // 2 + 1, len(whole) - 9):
        Path("a").write_bytes(whole[:size])
        refused("cond a")
    for place in range(3, len(whole), len(whole) // 12):
        Path("a").write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        result = subprocess.run(command("cond a --json"), capture_output=True, text=True)
        if result.returncode == 2:
            assert result.stderr.count("\n") == 1
        elif kind in ("gz", "npz", "7"):  # These have checksums.
            assert result.stdout == expected, place
        else:
            assert result.returncode in (0, 1)


def test_compressed_files_meet_the_limits_before_they_are_unpacked():
    header = io.BytesIO()
    huge = {"descr": "<f8", "fortran_order": False, "shape": (10**5, 10**5)}
    np.lib.format.write_array_header_1_0(header, huge)
    zeros = gzip.compress(bytes(2**24)) * 200
    Path("huge.gz").write_bytes(gzip.compress(header.getvalue()) + zeros)
    Path("long.gz").write_bytes(gzip.compress(npy_bytes(A)) + zeros)
    Path("line.gz").write_bytes(gzip.compress(b"1 " * 2**23) * 200)
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("a.npy", header.getvalue())
    for version in ("4", "7", "7.3"):
        save(f"{version}.mat", version, A=scipy.sparse.eye_array(20000))
    small_disk = ("sh", "-c", 'ulimit -f 200000 && exec "$@"', "sh")
    for name in ("huge.gz", "line.gz", "huge.npz", "4.mat", "7.mat", "7.3.mat"):
        assert "limit" in refused("cond", name, under=small_disk)
    assert "more bytes than its header" in refused("cond long.gz", under=small_disk)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_complex_results_are_written_to_mat(dtype):
    half = PAGES[:4].T
    np.save("h.npy", (j_matrix(4) @ (half + half.swapaxes(1, 2))).astype(dtype))
    run("eig hamiltonian h.npy --values w.npy --vectors V.npy")
    run("eig hamiltonian h.npy --values e.mat:w --vectors e.mat:V")
    found = scipy.io.loadmat("e.mat")
    assert_array_equal(found["w"][0], np.load("w.npy").T, strict=True)
    assert_array_equal(found["V"], np.moveaxis(np.load("V.npy"), 0, 2), strict=True)
