"""--batch-last reads and writes rows × cols × count."""

import numpy as np
import pytest
from maths import gaussian, random_r, random_s
from numpy.testing import assert_array_equal
from program import matrices, refused, run


def batch_last(a, item_axes=2):
    """Matrix k of `a`, in C order, becomes MATLAB's A(:, :, k)."""
    leading = range(a.ndim - item_axes)
    return a.transpose(*range(len(leading), a.ndim), *reversed(leading))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("leading", [(), (0,), (1,), (4,), (3, 2), (5000,)])
def test_results_and_outputs_are_those_of_the_batch_first(leading, order):
    g = gaussian(*leading, 8, 6).astype("f" if leading == (4,) else "d")
    np.save("first.npy", g)
    np.save("last.npy", np.array(batch_last(g), order=order))
    line = "factor symplectic-qr {0}.npy --scale R --no-cond --s {0}.npy --r {0}-r.npy"
    line += " --perm {0}-p.npy --scaling {0}-d.npy"
    assert matrices(line.format("last"), "--batch-last") == matrices(line.format("first"))
    for name, item_axes in [("", 2), ("-r", 2), ("-p", 1), ("-d", 2)]:
        expected = batch_last(np.load(f"first{name}.npy"), item_axes)
        assert_array_equal(np.load(f"last{name}.npy"), expected, strict=True)


@pytest.mark.parametrize("line", ["cond", "scale --factor S", "factor symplectic-qr"])
@pytest.mark.parametrize("count", [4, 6])
def test_a_symplectic_batch_that_needs_the_flag_says_so(line, count):
    np.save("s.npy", batch_last(random_s(count)))
    assert f"with --batch-last, as {count} matrices of 6 x 6" in run(line, "s.npy").stderr
    assert not run(line, "s.npy", "--batch-last").stderr


def test_the_shape_alone_can_suggest_the_flag():
    np.save("a.npy", gaussian(6, 6, 100))
    assert "with --batch-last" in run("cond a.npy").stderr
    assert "with --batch-last" in refused("scale a.npy --factor S")
    np.save("r.npy", batch_last(random_r(6)))
    assert "with --batch-last" in refused("scale r.npy --factor R")
    np.save("r.npy", random_r(3))
    assert "without --batch-last" in refused("scale r.npy --factor R --batch-last")


def test_members_are_named_by_their_subscripts_in_the_file():
    r = batch_last(random_r(2, 3))
    np.save("r.npy", r)
    assert "[:, :, 2, 1]" in run("cond r.npy --batch-last").stdout
    r[5, 0, 2, 1] = 7
    np.save("r.npy", r)
    assert "entry [5, 0, 2, 1] (row 6, column 1) is 7" in refused(
        "cond r.npy --factor R --batch-last"
    )
