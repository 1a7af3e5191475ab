"""Arrays in CUDA memory. test_device.py runs these under ptxrun, or on a GPU.

ptxrun's streams do nothing until something waits for them, so a missing wait gives wrong numbers.
"""

import contextlib
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import srscale

from .device_memory import GpuArray, captured, new_stream
from .matrices import CALLS, arrays_of, assert_same, gaussian, hamiltonian, symplectic, triangular


def assert_same_on_device(actual, expected, kind=GpuArray):
    assert all(type(value) is kind for value in arrays_of(actual).values())
    assert_same(actual, expected, fetch=kind.download, exact=False)


@pytest.mark.parametrize("leading", [(), (2, 3)])
@pytest.mark.parametrize("function", CALLS)
def test_results_stay_on_the_device(function, leading):
    arrays, options = CALLS[function](*leading)
    given = [GpuArray.upload(a) for a in arrays]
    call = getattr(srscale, function)
    assert_same_on_device(call(*given, **options), call(*arrays, **options))
    for on_device, array in zip(given, arrays, strict=True):
        assert on_device.streams_asked_for == [1]
        np.testing.assert_array_equal(on_device.download(), array)


def test_normal_forms_stay_on_the_device():
    # The vectors of a pair are unique only up to a rotation, so the back ends differ in them.
    s = symplectic(3, ordering="block", size=0.05)
    o, sigma, v = (a.download() for a in srscale.bloch_messiah(GpuArray.upload(s)))
    np.testing.assert_allclose(o * np.hstack([sigma, 1 / sigma])[:, None] @ v.mT, s, atol=1e-13)
    d, w = (a.download() for a in srscale.williamson(GpuArray.upload(s.mT @ s), "block"))
    np.testing.assert_allclose(d, 1, rtol=1e-12)
    np.testing.assert_allclose((s @ w).mT @ (s @ w) - np.eye(6), 0, atol=1e-12)


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("orders", [(6, 6), (4, 10, 2)])
def test_a_list_stays_on_the_device(orders, overwrite):
    r = [triangular(order=order) for order in orders]
    s = [gaussian(12, order) for order in orders]
    out = srscale.scale_rows([GpuArray.upload(a) for a in r], overwrite=overwrite)
    scaled_s = srscale.apply_to_columns(out, [GpuArray.upload(a) for a in s], overwrite=overwrite)
    assert (type(out.c), out.c.shape) == (GpuArray, (len(orders), max(orders) // 2))
    for k in range(len(orders)):
        expected = srscale.scale_rows(r[k])
        assert_same_on_device(out.scaled[k], expected.scaled)
        assert_same_on_device(scaled_s[k], srscale.apply_to_columns(expected, s[k]))
    with pytest.raises(ValueError, match=r"r\[1\]: must be on the same device"):
        srscale.scale_rows([GpuArray.upload(r[0]), r[1]])


def test_hamiltonian_eigenpairs_stay_on_the_device():
    # The order of the values may differ between back ends.
    h = hamiltonian(3)
    values, vectors = (a.download() for a in srscale.hamiltonian_eig(GpuArray.upload(h)))
    np.testing.assert_allclose(h @ vectors, vectors * values[:, None], atol=1e-10)
    h[1, 0, 2] += 1
    with pytest.raises(srscale.MatrixError, match=r"matrix 1 .* at entry \(0, 2\)"):
        srscale.hamiltonian_eigvals(GpuArray.upload(h), "interleaved")


def test_a_plant_is_broadcast_on_the_device():
    plant = gaussian(2, 1, 3, 3), gaussian(3, 2), np.eye(3), np.multiply.outer([1, 2], np.eye(2))
    on_device = srscale.solve_continuous_are(*map(GpuArray.upload, plant))
    assert_same_on_device(on_device, srscale.solve_continuous_are(*plant))


def test_an_empty_batch_is_fine():
    out = srscale.scale_rows(GpuArray.upload(triangular(0)))
    assert (out.scaled.shape, out.c.shape) == ((0, 6, 6), (0, 3))


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_strided_view_is_taken_as_it_lies(transposed, overwrite):
    r = np.zeros((2, 4, 8, 8), np.float32)[:, :3, :6, :6]
    r = r.mT if transposed else r
    r[...] = triangular(2, 3)
    out = srscale.scale_rows(GpuArray.upload(r), overwrite=overwrite)
    assert_same_on_device(out, srscale.scale_rows(r))


def test_a_library_whose_stream_is_unknown_sees_the_overwritten_array():
    r = GpuArray.upload(triangular(3))
    d = srscale.scale_rows(r)
    assert srscale.apply_to_rows(d, r, overwrite=True, check=False) is r
    assert_same_on_device(r, srscale.scale_rows(triangular(3)).scaled)


def test_a_bare_producer_gets_device_arrays():
    r = GpuArray.upload(triangular(3))
    bare = type("Bare", (), {"__dlpack__": r.__dlpack__, "__dlpack_device__": r.__dlpack_device__})
    scaled = srscale.scale_rows(bare()).scaled
    assert type(scaled) is srscale.DeviceArray
    assert (scaled.shape, scaled.dtype) == ((3, 6, 6), np.float64)
    expected = srscale.scale_rows(triangular(3)).scaled
    assert_same_on_device(GpuArray.from_dlpack(scaled), expected)
    kappa = GpuArray.from_dlpack(srscale.cond(scaled, factor="R"))
    assert_same_on_device(kappa, np.linalg.cond(expected))


def test_errors_name_the_matrix():
    r = triangular(4)
    r[2, 1, 1] = 0
    with pytest.raises(srscale.MatrixError, match="matrix 2 of r is singular"):
        srscale.scale_rows(GpuArray.upload(r))
    r[3, 4, 0] = 1
    with pytest.raises(srscale.MatrixError, match=r"matrix 3 of r .* entry \(4, 0\)"):
        srscale.scale_rows(GpuArray.upload(r))


def test_what_the_device_cannot_take_is_refused():
    r = GpuArray.upload(triangular(3))
    with pytest.raises(ValueError, match="same device"):
        srscale.balance(gaussian(3, 6, 6), r)
    with pytest.raises(TypeError, match="row-major or column-major"):
        srscale.scale_rows(GpuArray.upload(np.asfortranarray(triangular(3))))
    r.writable = False
    with pytest.raises(ValueError, match="read-only"):
        srscale.scale_rows(r, overwrite=True)


@pytest.fixture(params=["torch", "cupy"])
def stand_in(request, monkeypatch):
    """An array class under that library's name, with the few calls of its that srscale makes."""

    class Array(GpuArray):
        __module__ = request.param
        stream = new_stream()

        def astype(self, dtype, **_):
            return self.upload(np.ascontiguousarray(self.download(), dtype))

        to = astype

        def __setitem__(self, _, other):
            vars(self).update(vars(other))

    current = SimpleNamespace(cuda_stream=Array.stream, ptr=Array.stream)
    cuda = SimpleNamespace(device=contextlib.nullcontext, Device=contextlib.nullcontext)
    cuda.current_stream = cuda.get_current_stream = lambda *_: current
    module = SimpleNamespace(cuda=cuda, float64=np.float64, contiguous_format=None)
    module.complex128 = np.complex128
    monkeypatch.setitem(sys.modules, request.param, module)
    return Array


def test_work_is_queued_on_the_librarys_current_stream(stand_in):
    r = stand_in.upload(triangular(3))
    out = srscale.scale_rows(r, overwrite=True, check=False, on_error="status")
    assert r.streams_asked_for == [stand_in.stream]
    assert_same_on_device(out, srscale.scale_rows(triangular(3)), stand_in)


def test_the_library_converts_what_the_device_cannot_take(stand_in):
    integers = np.diag([4, 1])
    out = srscale.scale_rows(stand_in.upload(integers))
    assert_same_on_device(out, srscale.scale_rows(integers), stand_in)
    r = np.asfortranarray(triangular(3))
    out = srscale.scale_rows(stand_in.upload(r), overwrite=True)
    assert_same_on_device(out, srscale.scale_rows(r), stand_in)


@pytest.fixture
def allocations(stand_in):
    """Gives the stand-in an allocator, and lists the addresses that it hands out."""
    library, addresses = sys.modules[stand_in.__module__], []

    def empty(shape, dtype, device="cuda:0"):
        assert device == "cuda:0"
        array = stand_in.allocate(np.empty(shape, dtype))
        addresses.append(array.data)
        return array

    vars(library).update(empty=empty, uint8=np.uint8, int32=np.int32, int64=np.int64)
    return addresses


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("function", CALLS)
def test_the_library_allocates_every_result(stand_in, allocations, function, transposed):
    arrays, options = CALLS[function](3)
    arrays = [a.mT.copy().mT if transposed else a for a in arrays]
    call = getattr(srscale, function)
    out = call(*map(stand_in.upload, arrays), **options)
    assert {value.data for value in arrays_of(out).values()} <= set(allocations)
    assert_same_on_device(out, call(*arrays, **options), stand_in)


@pytest.mark.parametrize("padded", [False, True])
@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("call", [srscale.scale_columns, srscale.sr])
def test_the_wrong_ordering_gets_its_warning(stand_in, call, transposed, padded):
    s = np.zeros((5, 6, 6 + padded))[..., :6]
    s = s.mT if transposed else s
    s[...] = symplectic(5, ordering="block")
    with pytest.warns(srscale.OrderingWarning, match="symplectic in the block ordering"):
        call(stand_in.upload(s))
    with pytest.warns(srscale.OrderingWarning, match="its zeros fit the block ordering"):
        srscale.scale_rows(stand_in.upload(np.diag([1.0, 2, 3, 4])))


@pytest.mark.usefixtures("allocations")
@pytest.mark.parametrize("call", [srscale.scale_columns, srscale.sr])
def test_a_call_that_reports_by_status_is_captured_in_a_graph(stand_in, call):
    s = stand_in.upload(symplectic(5))
    call(s)
    with captured(stand_in.stream):
        out = call(s, on_error="status")
    assert_same_on_device(out, call(symplectic(5)), stand_in)


@pytest.mark.usefixtures("allocations")
def test_cond_is_captured_in_a_graph(stand_in):
    a = stand_in.upload(gaussian(3, 6, 6))
    with pytest.warns(srscale.AccuracyWarning):
        srscale.cond(stand_in.upload(np.ones((2, 2))))
    with captured(stand_in.stream):
        kappa = srscale.cond(a, on_error="status")
    assert_same_on_device(kappa, srscale.cond(gaussian(3, 6, 6)), stand_in)


def test_both_factors_change_or_neither(stand_in):
    s, r = gaussian(3, 6, 6), triangular(3)
    s[1] *= 1e300
    r[1, 0] *= 1e100
    given = stand_in.upload(s), stand_in.upload(r)
    d = srscale.scale_rows(given[1])
    out = srscale.apply_to_factors(d, *given, on_error="status")
    assert out.status.download().tolist() == [0, srscale.Status.out_of_range, 0]
    for actual, before in zip(out, (s, r), strict=True):
        assert (actual.download() == before).all(axis=(1, 2)).tolist() == [False, True, False]
    with pytest.raises(srscale.MatrixError, match=r"matrix 1 of s .* out_of_range"):
        srscale.apply_to_columns(d, given[0])


@pytest.mark.usefixtures("allocations")
def test_applying_d_in_a_graph_says_that_it_cannot_raise(stand_in):
    s, r = gaussian(3, 6, 6), triangular(3)
    d, given = srscale.scale_rows(stand_in.upload(r)), stand_in.upload(s)
    cuda = sys.modules[stand_in.__module__].cuda
    cuda.is_current_stream_capturing = cuda.current_stream().is_capturing = lambda: True
    with captured(stand_in.stream), pytest.warns(RuntimeWarning, match="pass on_error='status'"):
        out = srscale.apply_to_columns(d, given)
    assert_same_on_device(out, srscale.apply_to_columns(srscale.scale_rows(r), s), stand_in)
