"""The real CuPy on a real GPU. test_device.py runs these."""

import cupy
import pytest

import srscale

from .matrices import CALLS, arrays_of, assert_same, triangular


@pytest.mark.parametrize("leading", [(), (2, 3)])
@pytest.mark.parametrize("function", CALLS)
def test_every_call_works_on_a_side_stream(function, leading):
    arrays, options = CALLS[function](*leading)
    call = getattr(srscale, function)
    with cupy.cuda.Stream(non_blocking=True):
        out = call(*map(cupy.asarray, arrays), **options)
        assert_same(out, call(*arrays, **options), fetch=cupy.ndarray.get, exact=False)


def test_results_come_from_cupys_pool():
    r, pool = cupy.asarray(triangular(1000)), cupy.get_default_memory_pool()
    before = pool.used_bytes()
    out = srscale.scale_rows(r)
    assert pool.used_bytes() - before >= sum(a.nbytes for a in arrays_of(out).values())
