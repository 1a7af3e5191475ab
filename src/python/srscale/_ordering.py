"""Warnings of a wrong ordering."""

import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, cast

from ._errors import OrderingWarning, caller_level
from ._extension import core
from ._operand import Operand
from ._types import OTHER_ORDERING, Ordering


class _Unnamed(str):
    """Differs from a plain string in nothing but identity."""


#: The default ordering, where it matters whether the caller chose it.
UNNAMED = cast(Ordering, _Unnamed("interleaved"))

#: Takes the place of ``warnings.warn`` in a Dask worker, whose own warnings nobody sees.
forward: ContextVar[Callable[[str, type[Warning]], None] | None] = ContextVar(
    "forward", default=None
)


def _warn(message: str) -> None:
    if send := forward.get():
        send(message, OrderingWarning)
    else:
        warnings.warn(message, OrderingWarning, stacklevel=caller_level())


def check_structure(
    operand: Operand, ordering: Ordering, waits: bool, where: str = "", only: str | None = None
) -> bool:
    """Warn, and return True, if the matrices are symplectic or Hamiltonian in the other ordering.

    ``waits`` says whether the call waits for a GPU anyway; this never makes it do so. If ``only``
    names one of the two structures, the other is passed over.
    """
    if operand.is_queued and not waits:
        return False
    structure = core.structure_only_in_other(operand.array, ordering)
    if only not in (None, structure):
        return False
    if structure:
        other = OTHER_ORDERING[ordering]
        _warn(
            f"{operand.name} is {structure} in the {other} ordering but not in the {ordering} one; "
            f"pass ordering={other!r}{where}"
        )
    return bool(structure)


def symplectic_ordering(s: Operand) -> Ordering | None:
    """The one ordering in which a few of the matrices are symplectic, if there is just one."""
    for ordering, other in OTHER_ORDERING.items():
        if core.structure_only_in_other(s.array, other) == "symplectic":
            return ordering
    return None


def warn_of_guess(operand: Operand) -> None:
    if operand.array.shape[-1] > 2 and 0 not in operand.array.shape:
        _warn(
            f"{operand.name} does not show its ordering, and was taken in the interleaved one; "
            "pass ordering='interleaved' or ordering='block'"
        )


def is_ambiguous(r: Operand, options: tuple[Any, ...], waits: bool, threads: int | None) -> bool:
    """Whether R has the block ordering's triangle too, and would be scaled differently there."""
    return (
        (waits or not r.is_queued)
        and core.other_triangle_matters(r.array, options)
        and core.find_outside_triangle(r.array, "block", False, threads) is None
    )


def warn_of_ambiguity() -> None:
    _warn(
        "r was taken in the interleaved ordering, but its zeros fit the block ordering, which "
        "gives another result; pass ordering='interleaved' or ordering='block'"
    )
