"""What the functions return."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from ._types import Array, Ordering


@dataclass(slots=True, eq=False)
class ScaleResult:
    """A scaled factor, and the D with blocks [[c, f], [0, 1/c]] that scaled it.

    Attributes
    ----------
    scaled : (..., rows, cols)
        D @ R, or S @ inv(D).
    c, f : (..., n)
        The blocks of D, one for each pair. D = I for a bad matrix.
    block_norms : (..., n)
        The fourth root of the determinant of each pair's Gram matrix, which no D changes.
    bound : (...)
        A proven bound on the condition number over the least that any D gives, in the 2-norm.
        Except for "optimal", it ignores rounding, which matters once eps * abs(c * f) nears 1.
        NaN where there is none.
    status : (...) of uint8
        Values of `Status`.
    lower_bound, iterations : (...), or None unless the method is "optimal"
        No D brings the condition number below ``lower_bound``.
    ordering
        The ordering that D was formed for.
    """

    ordering: Ordering
    scaled: Array
    c: Array
    f: Array
    block_norms: Array
    bound: Array
    status: Array
    lower_bound: Array
    iterations: Array


class _Factors:
    """Unpacks to the factors alone, so that a result can say more without breaking its callers."""

    __slots__ = ()
    _factors: ClassVar[tuple[str, ...]]

    def __iter__(self) -> Iterator[Array]:
        return (getattr(self, name) for name in self._factors)

    def __len__(self) -> int:
        return len(self._factors)

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]


@dataclass(slots=True, eq=False)
class BalanceResult(_Factors):
    """Unpacks to ``s, r``. The rest is as in `ScaleResult`, with bounds on the norms' product."""

    _factors = ("s", "r")
    ordering: Ordering
    s: Array
    r: Array
    c: Array
    f: Array
    block_norms: Array
    bound: Array
    status: Array
    lower_bound: Array
    iterations: Array


@dataclass(slots=True, eq=False)
class ApplyToFactorsResult(_Factors):
    """Unpacks to ``s, r``. ``c`` and ``f`` are the D that was applied: I for a bad matrix."""

    _factors = ("s", "r")
    ordering: Ordering
    s: Array
    r: Array
    c: Array
    f: Array
    status: Array


@dataclass(slots=True, eq=False)
class ApplyResult:
    """A factor with D applied. A bad matrix, be it bad here or in ``d``, is as it was."""

    scaled: Array
    status: Array


HoldsD: TypeAlias = ScaleResult | BalanceResult | ApplyToFactorsResult


def check_holds_d(d: object) -> None:
    if not isinstance(d, HoldsD):
        raise TypeError(
            "d: must be a result of scale_rows, scale_columns or balance, "
            f"but has type {type(d).__name__}"
        )


@dataclass(slots=True, eq=False)
class SRResult(_Factors):
    """Unpacks to ``s, r``. A bad matrix has S = G and R = I."""

    _factors = ("s", "r")
    s: Array
    r: Array
    status: Array


@dataclass(slots=True, eq=False)
class SymplecticQRResult(_Factors):
    """Unpacks to ``q, r, perm``. A bad matrix has Q = G, R = I and the identity permutation."""

    _factors = ("q", "r", "perm")
    q: Array
    r: Array
    perm: Array
    status: Array


@dataclass(slots=True, eq=False)
class SkewCholeskyResult(_Factors):
    """Unpacks to ``r, perm``. A bad matrix has R = 0, rank 0 and a NaN Pfaffian.

    The Pfaffian is ``pfaffian_sign * exp(log_abs_pfaffian)``: 0 and -inf if the rank is deficient.
    """

    _factors = ("r", "perm")
    r: Array
    perm: Array
    rank: Array
    pfaffian_sign: Array
    log_abs_pfaffian: Array
    status: Array


@dataclass(slots=True, eq=False)
class SlogpfResult(_Factors):
    """Unpacks to ``sign, log_abs``, which are NaN for a bad matrix."""

    _factors = ("sign", "log_abs")
    sign: Array
    log_abs: Array
    status: Array
