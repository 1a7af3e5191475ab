"""Takes the caller's array to the extension, copying only when it must, and brings results back."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from ._errors import REASONS, MatrixError, Status
from ._extension import core
from ._frameworks import Framework, framework_of
from ._types import OTHER_ORDERING, Array, Ordering


class Operand:
    """An argument of shape (..., rows, cols). A call that may write to it runs in ``with``."""

    # A call on one small matrix takes microseconds, so the usual case leaves these as they are.
    _given: Array = None
    _overwrite = False
    _framework: Framework | None = None
    #: The caller's view and our copy, if the result must go from the one to the other.
    _write_back: tuple[Array, Array] | None = None
    #: The caller's memory, where `array` is a copy of it.
    _original: Any = None
    #: Whether a call on it can return before its work is done.
    is_queued = False

    def __init__(self, name: str, given: Array, overwrite: bool = False) -> None:
        self.name = name
        #: What the extension reads.
        self.array: Any = given
        #: Whether the extension may write to it: the caller said so, or it is our own copy.
        self.in_place = bool(overwrite)
        if type(given) is not np.ndarray or core.count_runs(given) == 0:
            self._given, self._overwrite = given, self.in_place
            self._prepare()
        elif overwrite:
            self._check_overwritable()

    def __enter__(self) -> None:
        if self._overwrite and self._framework:
            self._framework.mark_changed(self._given)

    def __exit__(self, *exception: object) -> None:
        # After Ctrl-C too, or S could change without its R.
        if self._write_back:
            view, copy = self._write_back
            # Python answers a signal after a call, but not after an assignment. It would then do
            # so on entering the other factor's __exit__, which would never write back.
            operator.setitem(view, ..., copy)

    def results(self, arrays: tuple[Any, ...]) -> tuple[Array, ...]:
        """The extension's results in the caller's type. The first is the one that may overwrite."""
        if self._given is None:
            return arrays
        first, *others = arrays
        if framework := self._framework:
            framework.finish()
            first = None if self._overwrite else framework.give(first)
            others = [None if array is None else framework.give(array) for array in others]
        return (self._given if self._overwrite else first, *others)

    def is_on_gpu(self) -> bool:
        return self._framework is not None and self._framework.queue is not None

    def is_captured(self) -> bool:
        """Whether work on it is being recorded in a CUDA graph."""
        return self._framework is not None and self._framework.is_capturing()

    def shares_memory_with(self, other: Operand) -> bool:
        """On the host. The library itself compares batches that it is given on a device."""
        views = [x.array if x._original is None else x._original for x in (self, other)]
        return all(isinstance(view, np.ndarray) for view in views) and np.shares_memory(*views)

    def check_triangle(self, ordering: Ordering, threads: int | None) -> None:
        entry = core.find_outside_triangle(self.array, ordering, False, threads)
        if entry is None:
            return
        matrix, row, column = entry
        reason = f"is not triangular in the {ordering} ordering: entry ({row}, {column}) is not 0"
        raise MatrixError(self.name, self._index(matrix), reason + self._remedy(ordering, threads))

    def error(self, failure: tuple[int, int, int], result: Any, detail: str = "") -> MatrixError:
        matrix, code, count = failure
        status = Status(code)
        others = f", the first of {count} bad matrices" if count > 1 else ""
        reason = f"{REASONS[status]}{detail} (status {status.name}{others})"
        return MatrixError(self.name, self._index(matrix), reason, status, result)

    def skew_error(
        self,
        failure: tuple[int, int, int],
        result: Any,
        tolerance: float | None,
        threads: int | None,
    ) -> MatrixError:
        if failure[1] != Status.not_skew_symmetric:
            return self.error(failure, result)
        entry = core.find_not_skew_symmetric(self.array, tolerance, threads)
        place = f" at entry {entry[1:]}" if entry else ""
        return self.error(failure, result, f"{place}, by more than skew_tolerance")

    def _remedy(self, ordering: Ordering, threads: int | None) -> str:
        other = OTHER_ORDERING[ordering]
        transpose = f"; it looks transposed, so pass {self.name}.swapaxes(-1, -2)"
        for order, transposed, remedy in [
            (other, False, f"; it fits ordering={other!r}"),
            (ordering, True, transpose),
            (other, True, f"{transpose} with ordering={other!r}"),
        ]:
            if core.find_outside_triangle(self.array, order, transposed, threads) is None:
                return remedy
        return ""

    def _index(self, matrix: int) -> tuple[int, ...]:
        return tuple(int(i) for i in np.unravel_index(matrix, self.array.shape[:-2]))

    def _prepare(self) -> None:
        self._framework = framework = framework_of(self.name, self._given)
        self.array = framework.take(self._given) if framework else self._as_numpy()
        dtype = self._working_dtype()
        if framework and not framework.queue:
            self.array = self.array.to_numpy()
        if len(self.array.shape) < 2:
            shape = self.array.shape
            raise ValueError(f"{self.name}: must have shape (..., rows, cols), but has {shape}")
        if self._overwrite:
            self._check_overwritable()
        self.is_queued = bool(framework and framework.queue and framework.queue.owner is not None)
        if framework and self._needs_conversion(framework):
            copy = framework.convert(self._given, dtype)
            tensor = framework.take(copy)
            self._use_copy(tensor if framework.queue else tensor.to_numpy(), self._given, copy)
            self.in_place = framework.mutable
        elif core.count_runs(self.array) == 0:
            copy = _copy_in_parts(self.array, dtype)
            self._use_copy(copy, self.array, copy)

    def _as_numpy(self) -> Any:
        if self._overwrite and not isinstance(self._given, np.ndarray):
            kind = type(self._given).__name__
            raise TypeError(f"{self.name}: overwrite=True needs an array, not a {kind}")
        if np.any(getattr(self._given, "_mask", False)):
            raise TypeError(f"{self.name}: has masked entries; pass {self.name}.filled(value)")
        array = np.asarray(self._given)
        if isinstance(self._given, list | tuple) and array.dtype.kind in "biufO":
            self.in_place = True
            return array.astype(np.float64, copy=False)
        if array.ndim == 0 and array.dtype.kind in "OSU":
            kind = type(self._given).__name__
            raise TypeError(f"{self.name}: must be a dense array, but has type {kind}")
        return array

    def _dtype_name(self) -> str:
        dtype = self.array.dtype
        return dtype if isinstance(dtype, str) else str(dtype.name)

    def _working_dtype(self) -> str:
        dtype = self._dtype_name()
        if dtype in ("float32", "float64"):
            return dtype
        if dtype == "float16":
            return "float32"
        if dtype.startswith(("bool", "int", "uint")):
            return "float64"
        need = "real" if dtype.startswith("complex") else "float32, float64 or integer"
        raise TypeError(f"{self.name}: must be {need}, but has dtype {dtype}")

    def _check_overwritable(self) -> None:
        array = self.array
        if core.count_runs(array) == 0 and self._dtype_name() != self._working_dtype():
            raise TypeError(
                f"{self.name}: overwrite=True needs float32 or float64, not {self._dtype_name()}"
            )
        writable = array.flags.writeable if isinstance(array, np.ndarray) else array.writable
        if not writable or (self._framework and not self._framework.mutable):
            raise ValueError(f"{self.name}: cannot overwrite a read-only array")
        if core.may_overlap_itself(array):
            raise ValueError(f"{self.name}: cannot overwrite an array that overlaps itself")

    def _needs_conversion(self, framework: Framework) -> bool:
        """Whether the array's own library must copy it."""
        if framework.is_lazy(self._given):
            return True
        if not framework.queue:
            return False
        runs = core.count_runs(self.array)
        if runs == 0 and not framework.converts:
            raise TypeError(
                f"{self.name}: a {type(self._given).__name__} on a GPU must hold float32 or "
                "float64 matrices that are row-major or column-major"
            )
        # Each run costs a launch, so a copy is cheaper than many of them.
        return framework.converts and (runs == 0 or (runs > 1 and not self._overwrite))

    def _use_copy(self, array: Any, view: Array, copy: Array) -> None:
        self._original, self.array = self.array, array
        self.in_place = True
        if self._overwrite:
            self._write_back = view, copy


def factors(
    s: Array, r: Array, ordering: Ordering, overwrite: bool, check: bool, threads: int | None
) -> tuple[Operand, Operand]:
    left, right = Operand("s", s, overwrite), Operand("r", r, overwrite)
    if overwrite and left.shares_memory_with(right):
        raise ValueError("r: overlaps s")
    if check:
        right.check_triangle(ordering, threads)
    return left, right


def _copy_in_parts(array: Array, dtype: str) -> Array:
    """A C-contiguous copy. NumPy would not answer Ctrl-C before it had made all of it."""
    copy = np.empty(array.shape, dtype)
    axis = copy.shape.index(max(copy.shape))
    source, target = array.swapaxes(0, axis), copy.swapaxes(0, axis)
    step = max(1, len(source) * 2**22 // max(copy.size, 1))
    for first in range(0, len(source), step):
        target[first : first + step] = source[first : first + step]
    return copy


def plain_array(name: str, given: Array, integers: str | None = None) -> Any:
    """An array of numbers that came from an earlier call, as the extension takes it.

    On the host, any integers are converted to the dtype ``integers``.
    """
    if framework := framework_of(name, given):
        tensor = framework.take(given)
        if framework.is_lazy(given):
            tensor = framework.take(framework.convert(given, tensor.dtype))
        if framework.queue:
            return tensor
        given = tensor.to_numpy()
    array = np.asarray(given)
    return np.require(array, integers if array.dtype.kind in "iu" else None, ["C", "A"])
