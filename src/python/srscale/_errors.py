"""How a bad matrix is reported."""

import enum
import math
import sys
from types import FrameType
from typing import Any

import numpy as np


class _TakesArrays(enum.EnumMeta):
    """Lets an entry of any library's array stand for its value."""

    def __call__(cls, value: Any, *args: Any, **kwargs: Any) -> Any:
        if hasattr(value, "shape"):
            if math.prod(value.shape) != 1:
                raise ValueError(
                    f"Status takes one code, not an array of shape {tuple(value.shape)}; "
                    "pass one entry, or use [Status(code) for code in status.ravel().tolist()]"
                )
            value = value.item()
        return super().__call__(value, *args, **kwargs)


class Status(enum.IntEnum, metaclass=_TakesArrays):
    """The outcome for one matrix. A result's ``status`` holds these values as uint8.

    >>> out = srscale.scale_rows([np.eye(2), np.zeros((2, 2))], on_error="status")
    >>> [srscale.Status(code).name for code in out.status]
    ['ok', 'singular']
    """

    ok = 0
    not_finite = 1
    singular = 2
    out_of_range = 3
    breakdown = 4
    not_converged = 5
    not_skew_symmetric = 6
    not_symmetric = 7
    not_positive_definite = 8
    not_symplectic = 9
    not_hamiltonian = 10
    no_stabilizing_solution = 11


REASONS = {
    Status.not_finite: "holds NaN or an infinity",
    Status.singular: "is singular",
    Status.out_of_range: "has a result that does not fit its dtype",
    Status.breakdown: "has no factorization without pivoting",
    Status.not_converged: "did not converge",
    Status.not_skew_symmetric: "is not skew-symmetric",
    Status.not_symmetric: "is not symmetric",
    Status.not_positive_definite: "is not positive definite",
    Status.not_symplectic: "is not symplectic",
    Status.not_hamiltonian: "is not Hamiltonian",
    Status.no_stabilizing_solution: "has no stabilizing solution",
}


class MatrixError(np.linalg.LinAlgError):
    """One matrix of a batch is bad. It is a LinAlgError, and so a ValueError.

    Attributes
    ----------
    index : tuple of int
        The first bad matrix, as an index into the leading axes.
    status : Status or None
        None if the matrix lacks its triangle. The call has then changed nothing.
    result
        What ``on_error="status"`` would have returned, so that D is not lost after
        ``overwrite=True``. It is None if ``status`` is, and after pickling.

    Examples
    --------
    >>> try:
    ...     srscale.scale_rows([np.eye(2), np.zeros((2, 2))])
    ... except srscale.MatrixError as error:
    ...     print(error.index, error.status.name)
    (1,) singular
    """

    # Tracebacks and pickles then use the public name.
    __module__ = "srscale"

    def __init__(
        self,
        name: str,
        index: tuple[int, ...],
        reason: str,
        status: Status | None = None,
        result: Any = None,
    ) -> None:
        super().__init__(name, index, reason, status)
        self.index = index
        self.status = status
        self.result = result

    def __str__(self) -> str:
        name, index, reason, _ = self.args
        if not index:
            return f"{name} {reason}"
        return f"matrix {index[0] if len(index) == 1 else index} of {name} {reason}"

    def __reduce__(self) -> tuple[Any, ...]:
        # Without the result, which may be a whole batch.
        return type(self), self.args


class AccuracyWarning(RuntimeWarning):
    """Rounding errors may have moved a condition number by more than about 1%."""


class OrderingWarning(UserWarning):
    """The input fits only the other ordering, or it fits both and none was named."""

    __module__ = "srscale"


def caller_level() -> int:
    """The ``stacklevel`` at which a warning names the first caller outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
