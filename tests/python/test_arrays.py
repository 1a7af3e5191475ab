"""NumPy arrays of every shape, stride and type."""

import multiprocessing
import sys
import threading
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from numpy.lib.stride_tricks import as_strided

import srscale

from .matrices import CALLS, arrays_of, assert_close, assert_same, gaussian, triangular


def inside(shape_of, index):
    """A layout that is a slice of a larger array."""

    def lay_out(a):
        view = np.full(shape_of(*a.shape), np.nan)[index]
        view[...] = a
        return view

    return lay_out


def unaligned(a):
    view = np.zeros(a.nbytes + 1, np.uint8)[1:].view(a.dtype).reshape(a.shape)
    view[...] = a
    return view


#: The library works on these as they lie.
VIEWED = {
    "packed": np.array,
    "column-major": lambda a: np.array(a.mT, order="C").mT,
    "padded": inside(lambda p, q, m, n: (p, q, m + 1, n + 3), np.s_[..., 1:, 2:-1]),
    "every other row": inside(lambda p, q, m, n: (p, q, 2 * m, n), np.s_[..., ::2, :]),
    "uneven batch": inside(lambda p, q, m, n: (p, q + 1, m, n), np.s_[:, 1:]),
    "reversed batch": inside(lambda *shape: shape, np.s_[::-1, ::-1]),
    "swapped batch": lambda a: np.array(a.swapaxes(0, 1), order="C").swapaxes(0, 1),
    "side by side": lambda a: np.array(np.moveaxis(a, 2, 0), order="C").transpose(1, 2, 0, 3),
}
#: These must be copied.
COPIED = {
    "fortran": lambda a: np.array(a, order="F"),
    "every other entry": inside(lambda p, q, m, n: (p, q, 2 * m, 2 * n), np.s_[..., ::2, ::2]),
    "reversed": inside(lambda *shape: shape, np.s_[..., ::-1, ::-1]),
    "byte-swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "unaligned": unaligned,
}
LAYOUTS = VIEWED | COPIED


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("function", CALLS)
def test_any_layout_gives_the_same_result_and_is_not_written(function, layout):
    arrays, options = CALLS[function](2, 3)
    views = [LAYOUTS[layout](a) for a in arrays]
    call = getattr(srscale, function)
    assert_same(call(*views, **options), call(*arrays, **options), exact=False)
    for view, array in zip(views, arrays, strict=True):
        np.testing.assert_array_equal(view, array)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_overwrite_changes_the_view_and_nothing_around_it(layout):
    r = triangular(2, 3)
    view = LAYOUTS[layout](r)
    whole = view if view.base is None or layout == "unaligned" else view.base
    gaps = np.isnan(whole).sum()
    assert srscale.scale_rows(view, overwrite=True).scaled is view
    assert_close(view, srscale.scale_rows(r).scaled)
    assert np.isnan(whole).sum() == gaps


def test_balance_overwrites_two_arrays_of_different_layouts():
    s, r = gaussian(2, 3, 8, 6), triangular(2, 3)
    views = LAYOUTS["fortran"](s), LAYOUTS["uneven batch"](r)
    srscale.balance(*views, overwrite=True)
    for view, expected in zip(views, srscale.balance(s, r), strict=True):
        assert_close(view, expected)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_copy_is_made_beyond_the_result(layout):
    r = LAYOUTS[layout](triangular(4, 8, order=32))
    assert peak_bytes(lambda: srscale.scale_rows(r)) < 1.2 * r.nbytes
    if layout in VIEWED:
        assert peak_bytes(lambda: srscale.scale_rows(r, overwrite=True)) < 0.2 * r.nbytes


@pytest.mark.parametrize("leading", [(), (0,), (1,), (2, 0, 3), (2, 1, 3)])
@pytest.mark.parametrize("function", CALLS)
def test_results_have_the_leading_shape(function, leading):
    arrays, options = CALLS[function](*leading)
    for value in arrays_of(getattr(srscale, function)(*arrays, **options)).values():
        assert value.shape[: len(leading)] == leading


def test_a_broadcast_batch_is_read():
    r = triangular()
    out = srscale.scale_rows(np.broadcast_to(r, (2, 3, 6, 6)))
    assert (out.scaled == srscale.scale_rows(r).scaled).all()


@pytest.mark.parametrize(
    ("given", "dtype"),
    [
        ([[4, 0], [0, 1]], np.float64),
        ([np.float32([4, 0]), np.float32([0, 1])], np.float64),
        (np.diag([4, 1]), np.float64),
        (np.diag([4, 1]).astype(np.uint8), np.float64),
        (np.diag([4, 1]).astype(np.float16), np.float32),
        (memoryview(np.diag([4.0, 1.0])), np.float64),
    ],
)
def test_other_real_types_are_converted(given, dtype):
    out = srscale.scale_rows(given)
    np.testing.assert_array_equal(out.scaled, 2 * np.eye(2, dtype=dtype), strict=True)
    assert np.asarray(given)[0, 0] == 4


@pytest.mark.parametrize(
    "given",
    [np.eye(2, dtype=complex), [[1j, 0], [0, 1]], np.eye(2).astype(str), np.eye(2, dtype="g")],
)
def test_a_type_that_would_lose_something_is_refused(given):
    with pytest.raises(TypeError, match=r"^r: must be .*, but has dtype"):
        srscale.scale_rows(given)


@pytest.mark.parametrize("given", [None, "r.npy", scipy.sparse.eye_array(2)])
def test_what_is_no_dense_array_is_named_by_its_type(given):
    with pytest.raises(TypeError, match=f"^r: must be a dense array, .* {type(given).__name__}$"):
        srscale.scale_rows(given)


def test_a_mask_is_not_dropped_in_silence():
    r = np.ma.masked_array(triangular())
    assert_same(srscale.scale_rows(r), srscale.scale_rows(r.data))
    r[0, 1] = np.ma.masked
    with pytest.raises(TypeError, match=r"^r: has masked entries"):
        srscale.scale_rows(r)


def test_what_cannot_be_overwritten_is_refused():
    r = triangular(3)
    for repeated in (as_strided(r, strides=(0, 48, 8)), as_strided(r, strides=(8, 48, 8))):
        with pytest.raises(ValueError, match="overlaps itself"):
            srscale.scale_rows(repeated, overwrite=True)
    for given in (r.astype(int), r.astype(np.float16), r.tolist()):
        with pytest.raises(TypeError, match="overwrite=True needs"):
            srscale.scale_rows(given, overwrite=True)
    r.flags.writeable = False
    with pytest.raises(ValueError, match="read-only"):
        srscale.scale_rows(r, overwrite=True)


def test_a_memory_map_is_scaled_in_its_file(tmp_path):
    r = triangular(3)
    np.save(tmp_path / "r.npy", r)
    srscale.scale_rows(np.load(tmp_path / "r.npy", mmap_mode="r+"), overwrite=True).scaled.flush()
    np.testing.assert_array_equal(np.load(tmp_path / "r.npy"), srscale.scale_rows(r).scaled)


def test_no_reference_is_leaked():
    r = triangular(3)
    before = sys.getrefcount(r)
    c = srscale.scale_rows(r, overwrite=True).c
    fresh = np.empty(1)
    assert (sys.getrefcount(r), sys.getrefcount(c)) == (before, sys.getrefcount(fresh))


def test_other_threads_run_during_a_call():
    r = triangular(2000, order=32)
    entered, returned = threading.Event(), []

    def work():
        entered.set()
        srscale.cond(r, factor="R", check=False, threads=1)
        returned.append(True)

    # Now a thread keeps the GIL until it lets go of its own accord.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        entered.wait()
        assert not returned
        worker.join()
    finally:
        sys.setswitchinterval(interval)


def sum_of_c(threads):
    return srscale.scale_rows(triangular(2000, order=16), threads=threads).c.sum()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_works_after_its_parent_used_threads():
    expected = sum_of_c(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(sum_of_c, (2,)).get(timeout=60) == expected
