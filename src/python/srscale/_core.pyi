# The extension, as the modules of this package see it. Its arguments are positional.
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

version: str

class Stream:
    def __init__(self, device: int, handle: int, owner: object, /) -> None: ...
    @property
    def device(self) -> int: ...
    def synchronize(self) -> None: ...

class Tensor:
    @property
    def writable(self) -> bool: ...
    @property
    def source(self) -> Any: ...
    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def dtype(self) -> str: ...
    def to_numpy(self) -> np.ndarray[Any, Any]: ...
    def export(self) -> Any: ...

_Array: TypeAlias = np.ndarray[Any, Any] | Tensor
# A matrix, counted in C order, with a row and a column.
_Entry: TypeAlias = tuple[int, int, int]
# The first bad matrix with its status and the number of bad ones, or None; then the results.
_Outcome: TypeAlias = tuple[tuple[int, int, int] | None, tuple[Any, ...]]

def import_tensor(
    capsule: object,
    stream: Stream | None,
    empty: Callable[[tuple[int, ...], str, bool], Tensor] | None,
    source: object,
    /,
) -> Tensor: ...
def may_overlap_itself(array: _Array, /) -> bool: ...
def count_runs(array: _Array, /) -> int:
    """Into how many evenly spaced batches an array falls; 0 if it must be converted first."""

def find_outside_triangle(
    r: _Array, ordering: str, transposed: bool, threads: int | None, /
) -> _Entry | None: ...
def find_not_skew_symmetric(
    a: _Array, tolerance: float | None, threads: int | None, /
) -> _Entry | None: ...
def structure_only_in_other(array: _Array, ordering: str, /) -> str | None: ...
def other_triangle_matters(r: _Array, options: tuple[Any, ...], /) -> bool: ...
def scale(
    array: _Array,
    columns: bool,
    in_place: bool,
    check: bool,
    options: tuple[Any, ...],
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome | None: ...
def scale_list(
    members: list[tuple[_Array, bool]],
    columns: bool,
    options: tuple[Any, ...],
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def apply_to_list(
    members: list[tuple[_Array, bool]],
    columns: bool,
    d: tuple[_Array, ...],
    ordering: str,
    structure: str,
    inverse: bool,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def try_scale(
    array: object,
    columns: bool,
    overwrite: bool,
    check: bool,
    named: bool,
    options: tuple[Any, ...],
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome | None: ...
def balance(
    s: _Array,
    s_in_place: bool,
    r: _Array,
    r_in_place: bool,
    method: str,
    ordering: str,
    tol: float,
    max_iterations: int,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def apply(
    array: _Array,
    columns: bool,
    in_place: bool,
    d: tuple[_Array, ...],
    ordering: str,
    structure: str,
    inverse: bool,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def apply_to_factors(
    s: _Array,
    s_in_place: bool,
    r: _Array,
    r_in_place: bool,
    d: tuple[_Array, ...],
    ordering: str,
    inverse: bool,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def cond(
    a: _Array, norm: str, structure: str, ordering: str, on_error: str, threads: int | None, /
) -> _Outcome: ...
def sr(
    g: _Array, pivot: bool, in_place: bool, ordering: str, on_error: str, threads: int | None, /
) -> _Outcome: ...
def skew_cholesky(
    a: _Array,
    pivot: bool,
    ordering: str,
    tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def pfaffian(
    a: _Array, logarithm: bool, tolerance: float | None, on_error: str, threads: int | None, /
) -> _Outcome: ...
def hamiltonian_eig(
    h: _Array,
    with_vectors: bool,
    ordering: str | None,
    tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def find_not_hamiltonian(
    h: _Array, matrix: int, ordering: str, tolerance: float | None, threads: int | None, /
) -> tuple[int, int] | None: ...
def solve_continuous_are(
    arrays: tuple[_Array, ...],
    leading: tuple[int, ...],
    tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def symplecticity_loss(
    s: _Array, ordering: str, on_error: str, threads: int | None, /
) -> _Outcome: ...
def residual(
    g: _Array,
    s: _Array,
    r: _Array,
    perm: _Array | None,
    ordering: str,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def skew_schur(
    a: _Array,
    vectors: bool,
    ordering: str,
    skew_tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def williamson(
    m: _Array,
    vectors: bool,
    ordering: str,
    from_factor: bool,
    symmetry_tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
def bloch_messiah(
    s: _Array,
    ordering: str,
    symplectic_tolerance: float | None,
    on_error: str,
    threads: int | None,
    /,
) -> _Outcome: ...
