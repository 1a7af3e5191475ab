"""Other libraries' arrays on the CPU."""

import numpy as np
import pytest

import srscale

from .matrices import CALLS, arrays_of, assert_same, triangular


@pytest.fixture(scope="module", params=["jax.numpy", "torch"])
def library(request):
    module = pytest.importorskip(request.param)
    if request.param == "torch":
        yield module
    else:
        jax = pytest.importorskip("jax")
        with jax.enable_x64(True), jax.default_device(jax.devices("cpu")[0]):
            yield module


@pytest.mark.parametrize("leading", [(), (0,), (2, 3)])
@pytest.mark.parametrize("function", CALLS)
def test_results_come_back_in_the_callers_type(library, function, leading):
    arrays, options = CALLS[function](*leading)
    given = [library.asarray(a) for a in arrays]
    call = getattr(srscale, function)
    out = call(*given, **options)
    assert all(isinstance(value, type(given[0])) for value in arrays_of(out).values())
    assert_same(out, call(*arrays, **options))


def test_a_result_is_applied_in_its_own_type(library):
    r = library.asarray(triangular(3, dtype=np.float32))
    out = srscale.scale_rows(r)
    assert_same(srscale.apply_to_rows(out, r), np.asarray(out.scaled))


def test_integers_are_converted_and_other_types_refused(library):
    r = np.diag([4, 1])
    assert_same(srscale.scale_rows(library.asarray(r)), srscale.scale_rows(r))
    for dtype in (library.complex64, library.bfloat16):
        with pytest.raises(TypeError, match="but has dtype"):
            srscale.scale_rows(library.asarray(r, dtype=dtype))


def test_only_a_mutable_array_is_overwritten(library):
    r = library.asarray(triangular(3))
    if library.__name__ == "torch":
        assert srscale.scale_rows(r, overwrite=True).scaled is r
        assert_same(r, srscale.scale_rows(triangular(3)).scaled)
    else:
        with pytest.raises(ValueError, match="read-only"):
            srscale.scale_rows(r, overwrite=True)


def test_status_takes_an_entry_and_says_what_to_do_with_more(library):
    r = library.asarray(np.array([np.eye(2), np.zeros((2, 2))]))
    status = srscale.scale_rows(r, on_error="status").status
    assert srscale.Status(status[1]) is srscale.Status.singular
    for codes in (status, np.asarray(status)):
        with pytest.raises(ValueError, match=r"one code, not an array of shape \(2,\); pass one"):
            srscale.Status(codes)


@pytest.mark.parametrize("transform", ["jit", "vmap", "grad"])
def test_a_traced_call_names_the_remedy(transform):
    jax = pytest.importorskip("jax")
    with pytest.raises(TypeError, match=r"^a: is being traced by jax.jit.*jax.pure_callback"):
        getattr(jax, transform)(srscale.cond)(triangular(3, dtype=np.float32))


def test_the_remedy_for_a_traced_call_works():
    jax = pytest.importorskip("jax")
    r = triangular(3, dtype=np.float32)
    traced = jax.jit(lambda a: jax.pure_callback(srscale.cond, r[:, 0, 0], a))
    assert_same(traced(r), srscale.cond(r))


class Producer:
    """Speaks DLPack and nothing else."""

    def __init__(self, array, device=(1, 0)):
        self.array, self.device = array, device

    def __dlpack_device__(self):
        return self.device

    def __dlpack__(self, *, stream=None, max_version=None):
        return self.array.__dlpack__(stream=stream, max_version=max_version)


class OldProducer(Producer):
    def __dlpack__(self, stream=None):
        return self.array.__dlpack__(stream=stream)


@pytest.mark.parametrize("kind", [Producer, OldProducer])
def test_a_bare_producer_gets_numpy_arrays_and_can_be_overwritten(kind):
    r = np.asfortranarray(triangular(3))
    expected = srscale.scale_rows(r)
    assert_same(srscale.scale_rows(kind(r)), expected, fetch=lambda array: array)
    srscale.scale_rows(kind(r), overwrite=True)
    np.testing.assert_array_equal(r, expected.scaled)


def test_the_read_only_flag_of_dlpack_is_obeyed():
    r = triangular(3)
    r.flags.writeable = False
    assert_same(srscale.scale_rows(Producer(r)), srscale.scale_rows(r))
    with pytest.raises(ValueError, match="read-only"):
        srscale.scale_rows(Producer(r), overwrite=True)


def test_an_unknown_device_is_refused():
    with pytest.raises(TypeError, match="not on DLPack device 10"):
        srscale.scale_rows(Producer(triangular(), device=(10, 0)))
