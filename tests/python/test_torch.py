"""What PyTorch keeps beside a tensor's memory. These run wherever it is installed."""

import numpy as np
import pytest

import srscale

from .matrices import CALLS, assert_same, gaussian, triangular

torch = pytest.importorskip("torch")

#: Every way to overwrite S, R or both.
OVERWRITES = {
    "scale_rows": lambda s, r: [srscale.scale_rows(r, overwrite=True).scaled],
    "scale_columns": lambda s, r: [srscale.scale_columns(s, overwrite=True).scaled],
    "balance": lambda s, r: srscale.balance(s, r, overwrite=True),
    "factors": lambda s, r: srscale.apply_to_factors(srscale.scale_rows(r), s, r, overwrite=True),
    "sr": lambda s, r: srscale.sr(s, overwrite=True)[:1],
    "symplectic_qr": lambda s, r: srscale.symplectic_qr(s, overwrite=True)[:1],
    "rows": lambda s, r: [srscale.apply_to_rows(srscale.scale_columns(s), r, overwrite=True)],
    "columns": lambda s, r: [srscale.apply_to_columns(srscale.scale_rows(r), s, overwrite=True)],
}


def negated(array):
    """A view with the values of ``array``, over memory that holds their negatives."""
    return torch._neg_view(-torch.as_tensor(array))


def imaginary_part_of_a_conjugate(array):
    return torch.as_tensor(array * -1j).conj().imag


@pytest.mark.parametrize("function", OVERWRITES)
def test_autograd_notices_an_overwritten_tensor_and_no_other(function):
    given = [torch.as_tensor(a) for a in (gaussian(3, 8, 6), triangular(3))]
    weight = torch.ones((), requires_grad=True)
    losses = [(weight * tensor).sum() for tensor in given]
    changed = OVERWRITES[function](*given)
    for tensor, loss in zip(given, losses, strict=True):
        if any(tensor is other for other in changed):
            with pytest.raises(RuntimeError, match="modified by an inplace operation"):
                loss.backward()
        else:
            loss.backward()


def test_the_version_moves_if_and_only_if_the_tensor_may_have():
    r = torch.as_tensor(triangular(3))
    r[1] = 0
    version = r._version
    with pytest.raises(ValueError, match="not triangular"):
        srscale.scale_rows(r.mT, overwrite=True)
    assert r._version == version
    with pytest.raises(srscale.MatrixError, match="singular"):
        srscale.scale_rows(r.detach()[:2], overwrite=True)
    assert r._version > version


def test_a_tensor_without_a_version_is_overwritten():
    with torch.inference_mode():
        r = torch.as_tensor(triangular(3)).clone()
        srscale.scale_rows(r, overwrite=True)
    assert_same(r, srscale.scale_rows(triangular(3)).scaled)


@pytest.mark.parametrize("view", [negated, imaginary_part_of_a_conjugate])
@pytest.mark.parametrize("function", CALLS)
def test_the_negative_bit_is_obeyed(function, view):
    arrays, options = CALLS[function](3)
    views = [view(a) for a in arrays]
    assert all(tensor.is_neg() for tensor in views)
    call = getattr(srscale, function)
    assert_same(call(*views, **options), call(*arrays, **options))


@pytest.mark.parametrize("function", OVERWRITES)
def test_a_negated_view_is_overwritten_with_the_right_sign(function):
    arrays = gaussian(3, 8, 6), triangular(3)
    views = [negated(a) for a in arrays]
    for given in (views, arrays):
        OVERWRITES[function](*given)
    for view, array in zip(views, arrays, strict=True):
        np.testing.assert_array_equal(view.resolve_neg(), array)


def test_the_negative_bit_of_d_is_obeyed():
    r = torch.as_tensor(triangular(3))
    d = srscale.scale_rows(r)
    d.f = negated(d.f)
    assert torch.equal(srscale.apply_to_rows(d, r), d.scaled)


def test_a_tangent_is_not_dropped_in_silence():
    r, forward = torch.as_tensor(triangular()), torch.autograd.forward_ad
    with forward.dual_level(), pytest.raises(TypeError, match=r"pass tensor.detach\(\)"):
        srscale.scale_rows(forward.make_dual(r, r))


def test_a_tensor_without_memory_is_refused():
    with pytest.raises(BufferError, match="no memory of its own"):
        srscale.cond(torch._efficientzerotensor((4, 4)))
