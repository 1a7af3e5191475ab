"""The methods side by side."""

from dataclasses import dataclass
from typing import Any, Literal

from ._condition import cond
from ._ordering import UNNAMED
from ._results import ScaleResult
from ._scaling import scale_columns, scale_rows
from ._types import Array, Method, OnError, Ordering, Structure


@dataclass(slots=True, eq=False)
class CompareResult:
    """What each method does to a factor. The dictionaries go by the method's name.

    Attributes
    ----------
    lower_bound : (...)
        No D brings the condition number in the 2-norm below this.
    cond : dict of (...)
        The condition number after scaling, and under "unscaled" the one before.
    over_optimum : dict of (...)
        The condition number in the 2-norm over ``lower_bound``, with the same keys.
    bound, status : dict of (...)
        Those of each method's `ScaleResult`. A bad matrix stays unscaled, also in ``cond``.
    """

    lower_bound: Array
    cond: dict[str, Array]
    over_optimum: dict[str, Array]
    bound: dict[str, Array]
    status: dict[str, Array]


def compare(
    a: Array,
    factor: Literal["R", "S"],
    *,
    norm: float | Literal["inf", "fro"] = 2,
    ordering: Ordering = UNNAMED,
    structure: Structure = "triangular",
    tol: float = 0.01,
    max_iterations: int = 2000,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> CompareResult:
    """Try every method on the rows of R or the columns of S, and see how near the optimum each is.

    ``norm`` is that of the result's ``cond``, as in `cond`. The other arguments are those of
    `scale_rows`. Only a triangular R gets the method "unique".

    Examples
    --------
    >>> out = srscale.compare([[4.0, 300.0], [0.0, 1.0]], "R")
    >>> print(f"{out.over_optimum['unscaled']:.0f} {out.over_optimum['local']:.3f}")
    22504 1.000
    """
    if factor not in ("R", "S"):
        raise ValueError(f"factor: must be 'R' or 'S', but is {factor!r}")
    triangular = factor == "R" and structure == "triangular"
    common: dict[str, Any] = {"on_error": on_error, "threads": threads}

    def scale(method: Method, **options: Any) -> ScaleResult:
        if factor == "S":
            return scale_columns(a, method, **options, **common)
        return scale_rows(a, method, structure=structure, **options, **common)

    best = scale("optimal", ordering=ordering, check=check, tol=tol, max_iterations=max_iterations)
    common["ordering"] = best.ordering
    result = CompareResult(best.lower_bound, {}, {}, {}, {})

    def measure(name: str, scaled: Array) -> None:
        kind: Literal["R"] | None = "R" if triangular else None
        spectral = cond(scaled, 2, kind, check=False, **common)
        result.cond[name] = (
            spectral if norm == 2 else cond(scaled, norm, kind, check=False, **common)
        )
        result.over_optimum[name] = spectral / best.lower_bound

    measure("unscaled", a)
    methods: list[Method] = ["unique", "equal", "local", "frobenius", "optimal"]
    for method in methods if triangular else methods[1:]:
        out = best if method == "optimal" else scale(method, check=False)
        measure(method, out.scaled)
        result.bound[method], result.status[method] = out.bound, out.status
    return result
