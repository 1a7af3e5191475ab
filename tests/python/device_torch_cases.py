"""The real PyTorch on a real GPU. test_device.py runs these."""

import numpy as np
import pytest
import torch

import srscale

from .matrices import CALLS, arrays_of, assert_same, gaussian, triangular


def upload(array):
    return torch.as_tensor(array, device="cuda")


def assert_same_on_device(actual, expected):
    assert all(value.is_cuda for value in arrays_of(actual).values())
    assert_same(actual, expected, fetch=lambda tensor: tensor.cpu().numpy(), exact=False)


@pytest.mark.parametrize("leading", [(), (2, 3)])
@pytest.mark.parametrize("function", CALLS)
def test_every_call_works_on_a_side_stream(function, leading):
    arrays, options = CALLS[function](*leading)
    call = getattr(srscale, function)
    with torch.cuda.stream(torch.cuda.Stream()):
        assert_same_on_device(call(*map(upload, arrays), **options), call(*arrays, **options))


def test_results_come_from_pytorchs_allocator():
    r = upload(triangular(1000))
    before = torch.cuda.memory_allocated()
    out = srscale.scale_rows(r)
    assert torch.cuda.memory_allocated() - before >= sum(a.nbytes for a in arrays_of(out).values())


def test_a_call_that_reports_by_status_is_captured_in_a_graph():
    s = upload(gaussian(100, 8, 6))
    srscale.scale_columns(s)
    graph = torch.cuda.CUDAGraph()
    with torch.cuda.graph(graph):
        out = srscale.scale_columns(s, on_error="status")
    s.copy_(upload(gaussian(100, 8, 6, seed=1)))
    graph.replay()
    assert_same_on_device(out, srscale.scale_columns(gaussian(100, 8, 6, seed=1)))


def test_a_negated_view_is_overwritten_and_gets_a_new_version():
    r = upload(triangular(3) * -1j).conj().imag
    version = r._version
    assert r.is_neg()
    srscale.scale_rows(r, overwrite=True)
    assert r._version > version
    assert np.allclose(r.resolve_neg().cpu(), srscale.scale_rows(triangular(3)).scaled)
