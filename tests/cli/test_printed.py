"""What MATLAB, Octave, NumPy, pandas and Fortran print or save is read, or gets a message."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from maths import gaussian, random_r, random_s
from numpy.testing import assert_array_equal
from program import as_read, column, matrices, refused, run

SAMPLES = Path(__file__).with_name("samples")
S = np.loadtxt(SAMPLES / "clean.txt")


@pytest.mark.parametrize(
    "name",
    [
        "matlab-factor.txt",
        "matlab-columns.txt",
        "matlab-literal.txt",
        "numpy-print.txt",
        "numpy-repr.txt",
        "pandas-sliced.csv",
    ],
)
def test_each_sample_is_s(name):
    assert_array_equal(as_read(SAMPLES / name), S)
    assert "warning" not in run("scale --factor S", SAMPLES / name).stderr


def test_octaves_diagonal_matrix_is_square():
    assert_array_equal(
        as_read(SAMPLES / "octave-diagonal.txt"), np.diag(2.0 ** np.r_[1, -1, 2, -2, 3, -3])
    )
    assert column(matrices("cond", SAMPLES / "octave-diagonal.txt"), "cond") == pytest.approx([64])


def test_a_cut_off_octave_file_is_refused():
    assert "promises 6 rows" in refused("cond", SAMPLES / "octave-cut-off.txt")


def test_two_matrices_are_a_batch():
    path = SAMPLES / "two-matrices.txt"
    assert_array_equal(as_read(path), np.loadtxt(path).reshape(2, 6, 6))
    assert "batch of 2 matrices" in run("cond", path).stderr


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("fortran-wrapped.txt", 0, "but is when read as 6 x 6"),
        ("fortran-one-line.txt", 2, "read as 6 x 6"),
        ("numeric-header.csv", 2, "the first row, which is likely a header"),
    ],
)
def test_a_likely_misreading_is_named(name, code, message):
    assert message in run("cond", SAMPLES / name).stderr
    assert message in run("scale --factor S", SAMPLES / name, code=code).stderr
    assert message in run("factor symplectic-qr", SAMPLES / name, code=code).stderr


@pytest.mark.parametrize(
    ("a", "message"),
    [
        (gaussian(36, 1), "as 6 x 6"),
        (gaussian(12, 3), "as 6 x 6"),
        (np.vstack([np.arange(4) / 2, gaussian(4, 4)]), "likely a header"),
        (np.c_[1:5, gaussian(4, 4)], "likely row labels"),
        (np.c_[np.argwhere(S) + 1, S[S != 0]], "a list of row, column and value"),
        (np.vstack([S, S]), "2 matrices of 6 x 6, one under the other"),
        (np.hstack([S, S]), "2 matrices of 6 x 6, side by side"),
        (np.array([S.ravel()] * 3), "3 matrices of 6 x 6, one in each row"),
    ],
)
def test_other_shapes_that_are_likely_mistakes(a, message):
    np.savetxt("a.txt", a)
    assert message in run("cond a.txt").stderr


@pytest.mark.parametrize(
    "a", [gaussian(7, 6), gaussian(12, 6), gaussian(5, 5), random_s(rows=18, cols=2)]
)
def test_an_honest_shape_gets_no_warning(a):
    np.savetxt("a.txt", a)
    assert not run("cond a.txt").stderr


def test_a_transposed_r_is_named():
    np.savetxt("r.txt", random_r().T)
    assert "Its transpose fits" in refused("scale r.txt --factor R")


@pytest.mark.parametrize("show", [str, repr, lambda a: str(a.tolist())])
@pytest.mark.parametrize("shape", [(20, 20), (2, 3, 4, 2)])
def test_what_numpy_prints(show, shape):
    a = np.round(gaussian(*shape) * 1e4) / 8
    Path("a.txt").write_text(show(a))
    assert_array_equal(as_read("a.txt"), a)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_what_octave_saves_and_prints():
    a = np.round(gaussian(12, 12) * 100)
    np.savetxt("a.txt", a)
    script = """
        A = load('a.txt'); B = cat(3, A, A'); C = sparse(A); D = int16(A);
        P = eye(12)([2:12 1], :);
        save A A; save B B; save C C; save D D; save P P;
        function put(name, text), f = fopen(name, 'w'); fputs(f, text); fclose(f); end
        put('literal', mat2str(A)); put('pages', evalc('B'));
        format long; fixed_point_format(true); A /= 8; put('factor', evalc('A'));
    """
    subprocess.run(["octave-cli", "--norc", "--eval", script], check=True, timeout=120)
    assert "*" in Path("factor").read_text()
    expected = {"A": a, "B": [a, a.T], "C": a, "D": a, "P": np.roll(np.eye(12), -1, 0)}
    for name, values in (expected | {"literal": a, "pages": [a, a.T], "factor": a / 8}).items():
        np.testing.assert_allclose(as_read(name), values, rtol=1e-15, err_msg=name)
