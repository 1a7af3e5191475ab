"""srscale's functions, mapped lazily over the chunks of Dask arrays.

Each takes the arguments of the function of the same name in `srscale`, and returns the same kind of
result, with Dask arrays in it. One task per chunk computes all of them, so compute or store them
together. ``threads`` is 1 unless given, since Dask has a task running on each core already.

>>> import dask.array as da
>>> R = da.triu(da.ones((4, 4)))[None].repeat(1000, axis=0).rechunk(250)
>>> out = srscale.dask.scale_rows(R)
>>> out.c
dask.array<srscale-c, shape=(1000, 2), dtype=float64, chunksize=(250, 2), chunktype=numpy.ndarray>
>>> print((srscale.dask.cond(out.scaled) < srscale.dask.cond(R)).all().compute())
True
"""

import dataclasses
import itertools
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeVar, cast

import numpy as np

try:
    import dask.array as da
    from dask.array.utils import meta_from_array
    from dask.base import tokenize
except ModuleNotFoundError as error:
    raise ImportError("srscale.dask needs Dask: pip install 'srscale[dask]'") from error

import srscale

from ._errors import MatrixError
from ._hamiltonian import HamiltonianEigResult, leading_shape, plant_of
from ._normal_form import BlochMessiahResult, SkewSchurResult, WilliamsonResult
from ._ordering import forward
from ._results import (
    ApplyToFactorsResult,
    BalanceResult,
    HoldsD,
    ScaleResult,
    SkewCholeskyResult,
    SlogpfResult,
    SRResult,
    SymplecticQRResult,
    check_holds_d,
)
from ._types import Array, Method, Ordering

__all__ = [
    "apply_to_columns",
    "apply_to_factors",
    "apply_to_rows",
    "balance",
    "bloch_messiah",
    "cond",
    "hamiltonian_eig",
    "hamiltonian_eigvals",
    "pfaffian",
    "residual",
    "scale_columns",
    "scale_rows",
    "skew_cholesky",
    "skew_eigvals",
    "skew_schur",
    "slogpf",
    "solve_continuous_are",
    "sr",
    "symplectic_eigvals",
    "symplectic_qr",
    "symplecticity_loss",
    "williamson",
]

_Result = TypeVar("_Result")


def scale_rows(r: Array, method: Method = "local", **options: Any) -> ScaleResult:
    """`srscale.scale_rows`, chunk by chunk."""
    return _map(srscale.scale_rows, {"r": r}, method=method, **options)


def scale_columns(s: Array, method: Method = "local", **options: Any) -> ScaleResult:
    """`srscale.scale_columns`, chunk by chunk."""
    return _map(srscale.scale_columns, {"s": s}, method=method, **options)


def balance(
    s: Array, r: Array, method: Literal["frobenius", "optimal"] = "frobenius", **options: Any
) -> BalanceResult:
    """`srscale.balance`, chunk by chunk."""
    return _map(srscale.balance, {"s": s, "r": r}, method=method, **options)


def apply_to_rows(d: HoldsD, r: Array, **options: Any) -> Array:
    """`srscale.apply_to_rows`, chunk by chunk, for a ``d`` from this module."""
    arrays = {"r": r, **_blocks_of(d)}
    return _map(_apply_to_rows, arrays, ordering=d.ordering, **options)


def apply_to_columns(d: HoldsD, s: Array, **options: Any) -> Array:
    """`srscale.apply_to_columns`, chunk by chunk, for a ``d`` from this module."""
    arrays = {"s": s, **_blocks_of(d)}
    return _map(_apply_to_columns, arrays, ordering=d.ordering, **options)


def apply_to_factors(d: HoldsD, s: Array, r: Array, **options: Any) -> ApplyToFactorsResult:
    """`srscale.apply_to_factors`, chunk by chunk, for a ``d`` from this module."""
    arrays = {"s": s, "r": r, **_blocks_of(d)}
    return _map(_apply_to_factors, arrays, ordering=d.ordering, **options)


def cond(
    a: Array,
    norm: float | Literal["inf", "fro"] = 2,
    factor: Literal["R", "S"] | None = None,
    **options: Any,
) -> Array:
    """`srscale.cond`, chunk by chunk."""
    return _map(srscale.cond, {"a": a}, norm=norm, factor=factor, **options)


def sr(g: Array, **options: Any) -> SRResult:
    """`srscale.sr`, chunk by chunk."""
    return _map(srscale.sr, {"g": g}, **options)


def symplectic_qr(g: Array, **options: Any) -> SymplecticQRResult:
    """`srscale.symplectic_qr`, chunk by chunk."""
    return _map(srscale.symplectic_qr, {"g": g}, **options)


def skew_cholesky(a: Array, **options: Any) -> SkewCholeskyResult:
    """`srscale.skew_cholesky`, chunk by chunk."""
    return _map(srscale.skew_cholesky, {"a": a}, **options)


def pfaffian(a: Array, **options: Any) -> Array:
    """`srscale.pfaffian`, chunk by chunk."""
    return _map(srscale.pfaffian, {"a": a}, **options)


def slogpf(a: Array, **options: Any) -> SlogpfResult:
    """`srscale.slogpf`, chunk by chunk."""
    return _map(srscale.slogpf, {"a": a}, **options)


def skew_eigvals(a: Array, **options: Any) -> Array:
    """`srscale.skew_eigvals`, chunk by chunk."""
    return _map(srscale.skew_eigvals, {"a": a}, **options)


def skew_schur(a: Array, **options: Any) -> SkewSchurResult:
    """`srscale.skew_schur`, chunk by chunk."""
    return _map(srscale.skew_schur, {"a": a}, **options)


def symplectic_eigvals(m: Array, ordering: Ordering, **options: Any) -> Array:
    """`srscale.symplectic_eigvals`, chunk by chunk."""
    return _map(srscale.symplectic_eigvals, {"m": m}, ordering=ordering, **options)


def williamson(m: Array, ordering: Ordering, **options: Any) -> WilliamsonResult:
    """`srscale.williamson`, chunk by chunk."""
    return _map(srscale.williamson, {"m": m}, ordering=ordering, **options)


def bloch_messiah(s: Array, ordering: Ordering | None = None, **options: Any) -> BlochMessiahResult:
    """`srscale.bloch_messiah`. With no ``ordering`` each chunk finds its own, and none is told."""
    result = _map(srscale.bloch_messiah, {"s": s}, ordering=ordering, **options)
    return dataclasses.replace(result, ordering=ordering)


def symplecticity_loss(s: Array, ordering: Ordering = "interleaved", **options: Any) -> Array:
    """`srscale.symplecticity_loss`, chunk by chunk."""
    return _map(srscale.symplecticity_loss, {"s": s}, ordering=ordering, **options)


def residual(g: Array, s: Array, r: Array, perm: Array | None = None, **options: Any) -> Array:
    """`srscale.residual`, chunk by chunk."""
    pivots = {} if perm is None else {"perm": da.asarray(perm)[..., None]}
    return _map(_residual, {"g": g, "s": s, "r": r, **pivots}, **options)


def hamiltonian_eigvals(h: Array, ordering: Ordering | None = None, **options: Any) -> Array:
    """`srscale.hamiltonian_eigvals`, chunk by chunk."""
    return _map(srscale.hamiltonian_eigvals, {"h": h}, ordering=ordering, **options)


def hamiltonian_eig(
    h: Array, ordering: Ordering | None = None, **options: Any
) -> HamiltonianEigResult:
    """`srscale.hamiltonian_eig`, chunk by chunk."""
    return _map(srscale.hamiltonian_eig, {"h": h}, ordering=ordering, **options)


def solve_continuous_are(
    a: Array, b: Array, q: Array, r: Array, e: None = None, s: Array | None = None, **options: Any
) -> Array:
    """`srscale.solve_continuous_are`, chunk by chunk. The finest chunks are taken."""
    plant = {name: da.asarray(array) for name, array in plant_of(a, b, q, r, e, s).items()}
    leading = leading_shape(plant)
    whole = {name: da.broadcast_to(x, (*leading, *x.shape[-2:])) for name, x in plant.items()}
    chunks = max(whole.values(), key=lambda x: math.prod(x.numblocks[:-2])).chunks[:-2]
    whole["a"] = whole["a"].rechunk((*chunks, *whole["a"].chunks[-2:]))
    return _map(_solve_continuous_are, whole, **options)


def _solve_continuous_are(
    a: Array, b: Array, q: Array, r: Array, s: Array | None = None, **options: Any
) -> Array:
    return srscale.solve_continuous_are(a, b, q, r, s=s, **options)


def _residual(g: Array, s: Array, r: Array, perm: Array | None = None, **options: Any) -> Array:
    return srscale.residual(g, s, r, None if perm is None else perm[..., 0], **options)


def _blocks_of(d: HoldsD) -> dict[str, Array]:
    """D's arrays with two axes after the leading ones, so that they are chunked like matrices."""
    check_holds_d(d)
    return {"d.c": d.c[..., None], "d.f": d.f[..., None], "d.status": d.status[..., None, None]}


def _scaling(c: Array, f: Array, status: Array, ordering: Any) -> ScaleResult:
    return ScaleResult(
        ordering, None, c[..., 0], f[..., 0], None, None, status[..., 0, 0], None, None
    )


def _apply_to_rows(r: Array, c: Array, f: Array, status: Array, ordering: str, **kw: Any) -> Array:
    return srscale.apply_to_rows(_scaling(c, f, status, ordering), r, **kw)


def _apply_to_columns(
    s: Array, c: Array, f: Array, status: Array, ordering: str, **kw: Any
) -> Array:
    return srscale.apply_to_columns(_scaling(c, f, status, ordering), s, **kw)


def _apply_to_factors(
    s: Array, r: Array, c: Array, f: Array, status: Array, ordering: str, **kw: Any
) -> ApplyToFactorsResult:
    return srscale.apply_to_factors(_scaling(c, f, status, ordering), s, r, **kw)


def _map(function: Callable[..., _Result], inputs: dict[str, Array], **options: Any) -> _Result:
    if options.pop("overwrite", False):
        raise ValueError("overwrite: other tasks may need a chunk, so Dask's are never overwritten")
    options.setdefault("threads", 1)
    arrays = _in_whole_matrices(inputs)
    # An empty batch checks the arguments now, and shows the type and shape of every output.
    sample = function(*(np.empty((0, *a.shape[-2:]), a.dtype) for a in arrays), **options)

    batch = arrays[0]
    starts = tuple(tuple(itertools.accumulate(sizes, initial=0)) for sizes in batch.chunks[:-2])
    name = function.__name__.lstrip("_")
    results = da.map_blocks(
        _Task(function, options, starts),
        *arrays,
        name=f"srscale-{name}-{tokenize(name, options, *arrays)}",
        drop_axis=(batch.ndim - 2, batch.ndim - 1),
        meta=np.empty((0,) * (batch.ndim - 2), object),
    )
    if not dataclasses.is_dataclass(sample):
        return cast(_Result, _output(results, None, sample, batch))
    samples = {field.name: getattr(sample, field.name) for field in dataclasses.fields(sample)}
    outputs = {
        key: _output(results, key, value, batch) if isinstance(value, np.ndarray) else value
        for key, value in samples.items()
    }
    return cast(Callable[..., _Result], type(sample))(**outputs)


def _in_whole_matrices(inputs: dict[str, Array]) -> list[Array]:
    """The arrays, all chunked alike and along their leading axes only."""
    arrays = [da.asarray(array) for array in inputs.values()]
    first = arrays[0]
    for name, array in zip(inputs, arrays, strict=True):
        if any(math.isnan(length) for length in array.shape):
            raise ValueError(
                f"{name}: has chunks of unknown size; call compute_chunk_sizes() first"
            )
        if array.ndim < 2 or array.shape[:-2] != first.shape[:-2]:
            leading = "".join(f"{length}, " for length in first.shape[:-2]) or "..., "
            raise ValueError(
                f"{name}: must have shape ({leading}rows, cols), but has {array.shape}"
            )
    if first.numblocks[-2:] != (1, 1):
        # Fewer matrices to a chunk, so that chunks stay as large as the caller made them.
        entries = max(math.prod(first.chunksize), math.prod(first.shape[-2:]))
        chunks = ("auto",) * (first.ndim - 2) + (-1, -1)
        first = first.rechunk(chunks, block_size_limit=entries * first.itemsize)
    return [first, *(array.rechunk((*first.chunks[:-2], -1, -1)) for array in arrays[1:])]


@dataclasses.dataclass
class _Task:
    """All outputs of one chunk."""

    function: Callable[..., Any]
    options: dict[str, Any]
    #: Where the chunks begin along each leading axis.
    starts: Sequence[Sequence[int]]

    def __call__(self, *chunks: Array, block_id: tuple[int, ...]) -> Any:
        distributed = sys.modules.get("distributed")
        token = forward.set(distributed.warn if distributed else None)
        try:
            return self.function(*chunks, **self.options)
        except MatrixError as error:
            name, index, reason, status = error.args
            places = zip(self.starts, block_id, index, strict=True)
            index = tuple(starts[block] + i for starts, block, i in places)
            raise MatrixError(name, index, reason, status) from None
        finally:
            forward.reset(token)


def _select(result: Any, field: str | None) -> Array:
    return result if field is None else getattr(result, field)


def _output(results: Array, field: str | None, sample: Array, batch: Array) -> Array:
    """One output of every task, as an array. ``sample`` is that output for an empty batch."""
    leading = tuple(range(results.ndim))
    own = dict(enumerate(sample.shape[1:], start=results.ndim))
    return da.blockwise(
        _select,
        (*leading, *own),
        results,
        leading,
        field=field,
        new_axes=own,
        token=f"srscale-{field or 'result'}",
        meta=meta_from_array(batch, len(leading) + len(own), sample.dtype),
    )
