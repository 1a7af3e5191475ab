"""Condition numbers."""

import math
import warnings
from typing import Literal

from ._errors import AccuracyWarning
from ._extension import core
from ._operand import Operand
from ._types import Array, OnError, Ordering

_NORMS = {2: "2", 1: "1", math.inf: "inf"}


def cond(
    a: Array,
    norm: float | Literal["inf", "fro"] = 2,
    factor: Literal["R", "S"] | None = None,
    *,
    ordering: Ordering = "interleaved",
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> Array:
    """The condition number norm(A) * norm(pinv(A)) of every matrix; inf for a singular one.

    Parameters
    ----------
    a : (..., rows, cols) array
    norm
        2, 1, ``numpy.inf`` or "inf", or "fro".
    factor
        "R" says that the matrices are triangular, which keeps the result accurate far past 1/eps.
        Otherwise its relative error is at most about eps times the result, and stays small where
        only the scaling of rows or columns makes the result large.
    on_error
        With "status", a bad matrix raises nothing, and gets NaN. It is bad if it holds NaN or an
        infinity, or in the rare case that the result cannot be computed accurately. On a GPU, the
        call then neither waits for the result nor warns.
    ordering, check, threads
        As in `scale_rows`.

    Warns
    -----
    AccuracyWarning
        If a result exceeds 0.01/u, for the unit roundoff u, and so may be off by more than 1%. That
        includes inf, unless the matrix is an R, or zero rows or columns prove it singular.

    Examples
    --------
    >>> kappa = srscale.cond([[1.0, 1e12], [0.0, 1.0]], factor="R")
    >>> print(f"{kappa:.6g}")
    1e+24
    """
    if factor not in ("R", "S", None):
        raise ValueError(f"factor: must be 'R', 'S' or None, but is {factor!r}")
    if norm not in (*_NORMS, "inf", "fro"):
        raise ValueError(f"norm: must be 2, 1, inf or 'fro', but is {norm!r}")
    operand = Operand("a", a)
    if check and factor == "R":
        operand.check_triangle(ordering, threads)
    failure, (kappa, unreliable) = core.cond(
        operand.array,
        norm if isinstance(norm, str) else _NORMS[norm],
        "triangular" if factor == "R" else "general",
        ordering,
        on_error,
        threads,
    )
    (kappa,) = operand.results((kappa,))
    if failure:
        raise operand.error(failure, kappa)
    if unreliable:
        warnings.warn(
            f"{unreliable} of the condition numbers are too large for this precision, and may be "
            "far off, unless they are large only because rows or columns are badly scaled. "
            'For triangular matrices, factor="R" is accurate.',
            AccuracyWarning,
            stacklevel=2,
        )
    return kappa
