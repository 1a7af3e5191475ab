"""Choosing D."""

import warnings
from typing import Any, Literal, get_args

from ._errors import Status
from ._extension import core
from ._lists import Members, is_list, scale_list
from ._operand import Operand, factors
from ._ordering import UNNAMED, check_structure, is_ambiguous, warn_of_ambiguity
from ._results import BalanceResult, ScaleResult
from ._types import Array, Method, OnError, Ordering, Root, Structure

# The options that only one method reads: that method, and the default.
_READ_BY_ONE = {
    "root": ("equal", "plus"),
    "tol": ("optimal", 0.01),
    "max_iterations": ("optimal", 2000),
}
_DEFAULTS = tuple(default for _, default in _READ_BY_ONE.values())


def _warn_of_unused(method: str, *values: object) -> None:
    """These are no errors, so that a loop can pass the same options with every method."""
    if values == _DEFAULTS or method not in get_args(Method):
        return
    for (name, (reader, default)), value in zip(_READ_BY_ONE.items(), values, strict=True):
        if value != default and method != reader:
            message = f"{name} has no effect on {method!r}; it is for method={reader!r}"
            warnings.warn(message, stacklevel=3)


def scale_rows(
    r: Array,
    method: Method = "local",
    *,
    ordering: Ordering = UNNAMED,
    structure: Structure = "triangular",
    root: Root = "plus",
    target: float | None = None,
    tol: float = 0.01,
    max_iterations: int = 2000,
    overwrite: bool = False,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> ScaleResult:
    """Choose D to condition R, and compute D @ R.

    Parameters
    ----------
    r : (..., 2n, 2n) array
        With ``structure="general"``, (..., 2n, m) for any m >= 2n. For "local" and "equal", it may
        be a list of matrices that differ in size, are on a GPU, or are to be overwritten. Then
        ``scaled`` is a list, and D has the pairs of the largest, with c = 1 and f = 0 to spare.
    method
        "local" makes the rows of each pair orthogonal and equally long. "equal" gives every row the
        same norm. "frobenius" minimises the condition number in the Frobenius norm, and "optimal"
        in the 2-norm. "unique" makes the diagonal blocks diag(r, ±r), r > 0.
    ordering
        Pair j is rows 2j and 2j + 1 if "interleaved", or rows j and n + j if "block".
    structure
        Whether only the triangle of the ordering counts, or every entry.
    root, target
        For "equal": which root of its quadratic equation to take, and the common norm, which by
        default is each matrix's largest block norm. The other methods refuse a target, and warn
        of a root.
    tol, max_iterations
        "optimal" stops within 1 + tol of its lower bound, or gives up after so many evaluations.
        The other methods warn if these are not the defaults.
    overwrite
        Work in place. The result's ``scaled`` is then ``r`` itself.
    check
        Refuse an R with entries outside its triangle. If False, they are left as they are.
    on_error
        With "status", a bad matrix raises nothing. It stays as it was, with D = I and a status.
    threads
        The most CPU threads to use; by default, as many as OpenMP offers. Results do not change.

    Raises
    ------
    MatrixError
        If a matrix is bad, naming the first.

    Warns
    -----
    OrderingWarning
        If no ordering is named, and the zeros of R fit the block ordering, with another result.

    Notes
    -----
    For "local" and "equal", ``c`` and the block norms are accurate to a few hundred eps, however
    large the entries or nearly parallel the rows. "optimal" measures its ``bound`` on the rounded
    result. A scaled pair has a relative error of about eps times the condition number of its block.

    Examples
    --------
    >>> R = np.array([[4.0, 300.0], [0.0, 1.0]])
    >>> out = srscale.scale_rows(R)
    >>> out.scaled
    array([[2., 0.],
           [0., 2.]])
    >>> out.c, out.f
    (array([0.5]), array([-150.]))
    """
    _warn_of_unused(method, root, tol, max_iterations)
    options = method, ordering, structure, root, target, tol, max_iterations
    check = structure == "triangular" if check else False
    return _scale(r, False, bool(overwrite), check, options, on_error, threads)


def scale_columns(
    s: Array,
    method: Method = "local",
    *,
    ordering: Ordering = "interleaved",
    root: Root = "plus",
    target: float | None = None,
    tol: float = 0.01,
    max_iterations: int = 2000,
    overwrite: bool = False,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> ScaleResult:
    """Choose D to condition S, and compute S @ inv(D).

    ``s`` has shape (..., 2m, 2n) with m >= n, and need not be symplectic. The other arguments and
    the accuracy are those of `scale_rows`, but S has no triangle: ``check`` does nothing, and
    "unique" is refused. An S that is symplectic only in the other ordering gets an
    `OrderingWarning`.

    Examples
    --------
    >>> S = np.array([[2.0, 6.0], [0.0, 0.5]])
    >>> srscale.scale_columns(S).scaled
    array([[1., 0.],
           [0., 1.]])
    """
    _warn_of_unused(method, root, tol, max_iterations)
    options = method, ordering, "general", root, target, tol, max_iterations
    return _scale(s, True, bool(overwrite), False, options, on_error, threads)


def _scale(
    array: Array,
    columns: bool,
    overwrite: bool,
    check: bool,
    options: tuple[Any, ...],
    on_error: OnError,
    threads: int | None,
) -> ScaleResult:
    named = options[1] is not UNNAMED
    ordering: Ordering = options[1] if named else "interleaved"
    # Making an Operand takes as long as scaling a small matrix, and most arrays need none.
    outcome = core.try_scale(array, columns, overwrite, check, named, options, on_error, threads)
    if outcome and not outcome[0]:
        return ScaleResult(ordering, *outcome[1])

    name = "s" if columns else "r"
    if is_list(array, overwrite):
        members = Members(name, array, overwrite, options[2], True)
        return scale_list(members, check, options, on_error, threads)
    operand = Operand(name, array, overwrite)
    if not outcome:
        # On a GPU the scaling tests the triangle too, unless it overwrites R.
        if check and operand.is_on_gpu() and not operand.in_place:
            outcome = core.scale(operand.array, False, False, True, options, on_error, threads)
        if check and not outcome:
            operand.check_triangle(ordering, threads)
        waits = check or on_error == "raise"
        if options[2] == "general":
            check_structure(operand, ordering, waits)
        elif not named and is_ambiguous(operand, options, waits, threads):
            warn_of_ambiguity()
    if not outcome:
        with operand:
            outcome = core.scale(
                operand.array, columns, operand.in_place, False, options, on_error, threads
            )
    assert outcome
    failure, arrays = outcome
    result = ScaleResult(ordering, *operand.results(arrays))
    if failure:
        above = failure[1] == Status.out_of_range and options[4] is not None
        raise operand.error(failure, result, ", or a block norm above target" if above else "")
    return result


def balance(
    s: Array,
    r: Array,
    method: Literal["frobenius", "optimal"] = "frobenius",
    *,
    ordering: Ordering = UNNAMED,
    tol: float = 0.01,
    max_iterations: int = 2000,
    overwrite: bool = False,
    check: bool = True,
    on_error: OnError = "raise",
    threads: int | None = None,
) -> BalanceResult:
    """Minimise norm(S @ inv(D)) * norm(D @ R), which bounds the backward error of G = S @ R.

    ``s`` is (..., 2m, 2n) and ``r`` is (..., 2n, 2n), of one dtype. The norm is the Frobenius norm,
    or the 2-norm for "optimal". The other arguments and the accuracy are those of `scale_rows`.

    Examples
    --------
    >>> S, R = srscale.balance(np.diag([8.0, 1 / 8]), np.diag([1 / 8, 8.0]))
    >>> np.allclose(S, np.eye(2)) and np.allclose(R, np.eye(2))
    True
    """
    _warn_of_unused(method, "plus", tol, max_iterations)
    left, right = factors(s, r, ordering, overwrite, check, threads)
    waits = check or on_error == "raise"
    warned = check_structure(left, ordering, waits)
    if ordering is UNNAMED:
        ordering = "interleaved"
        options = method, ordering, "triangular", "plus", None, tol, max_iterations
        in_doubt = not warned and is_ambiguous(right, options, waits, threads)
        # An S that fits the default alone settles the matter.
        if in_doubt and not core.structure_only_in_other(left.array, "block"):
            warn_of_ambiguity()
    with left, right:
        failure, arrays = core.balance(
            left.array, left.in_place, right.array, right.in_place,
            method, ordering, tol, max_iterations, on_error, threads,
        )  # fmt: skip
    result = BalanceResult(ordering, *left.results(arrays[:1]), *right.results(arrays[1:]))
    if failure:
        right.name = "s or r"
        raise right.error(failure, result)
    return result
