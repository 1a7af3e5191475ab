"""Lists of matrices that do not become one array."""

from contextlib import ExitStack
from typing import Any

from ._errors import MatrixError
from ._extension import core
from ._operand import Operand
from ._ordering import UNNAMED, check_structure, is_ambiguous, warn_of_ambiguity
from ._results import ApplyResult, ScaleResult
from ._types import Array, OnError, Ordering, Structure

# DLPack's device types for the memory of a GPU.
_ON_GPU = (2, 13)


def is_list(given: object, overwrite: bool) -> bool:
    """Whether these are matrices that differ in shape, are on a GPU, or are to be overwritten."""
    if not isinstance(given, list | tuple) or not given:
        return False
    arrays = [member for member in given if not isinstance(member, list | tuple)]
    if not all(hasattr(member, "__dlpack_device__") for member in arrays):
        return False
    shapes = {tuple(member.shape) for member in arrays if hasattr(member, "shape")}
    shapes |= {_nested_shape(member) for member in given if isinstance(member, list | tuple)}
    return all(len(shape) == 2 for shape in shapes) and (
        bool(overwrite and arrays)
        or len(shapes) > 1
        or any(member.__dlpack_device__()[0] in _ON_GPU for member in arrays)
    )


def _nested_shape(member: Any) -> tuple[int, ...]:
    """The shape that the first entry on each level implies, to at most three levels."""
    shape: tuple[int, ...] = ()
    while isinstance(member, list | tuple) and len(shape) < 3:
        shape += (len(member),)
        member = member[0] if member else None
    return shape + tuple(getattr(member, "shape", ()))


class Members:
    """The matrices of a list. ``are_factors`` says that D is to be chosen for them."""

    def __init__(
        self, name: str, given: Array, overwrite: bool, structure: Structure, are_factors: bool
    ) -> None:
        self.name = name
        self.columns = name == "s"
        self.structure = structure
        self.operands = [Operand(f"{name}[{k}]", a, overwrite) for k, a in enumerate(given)]
        for operand in self.operands:
            self._check_shape(operand, are_factors)
        if self.operands[0].is_captured():
            raise ValueError(f"{name}: a CUDA graph cannot record a list; stack its matrices")

    def check_triangles(self, ordering: Ordering, threads: int | None) -> None:
        for k, operand in enumerate(self.operands):
            try:
                if operand.array.shape[0] > 0:
                    operand.check_triangle(ordering, threads)
            except MatrixError as error:
                raise MatrixError(self.name, (k,), error.args[2]) from None

    def check_structure(self, ordering: Ordering, waits: bool, where: str = "") -> None:
        """Warn once if a sample is symplectic or Hamiltonian in the other ordering."""
        any(check_structure(operand, ordering, waits, where) for operand in self._sample())

    def are_ambiguous(self, options: tuple[Any, ...], waits: bool, threads: int | None) -> bool:
        """Whether all have the block ordering's triangle too, and it matters to a sample."""
        return any(is_ambiguous(r, options, waits, threads) for r in self._sample()) and all(
            core.find_outside_triangle(r.array, "block", False, threads) is None
            for r in self._ordered()
        )

    def call(self, function: Any, *arguments: object) -> tuple[Any, list[Array], tuple[Any, ...]]:
        """The failure, the matrices, and the other results of a function of the extension."""
        with ExitStack() as stack:
            for operand in self.operands:
                stack.enter_context(operand)
            members = [(operand.array, operand.in_place) for operand in self.operands]
            failure, (matrices, *others) = function(members, self.columns, *arguments)
        scaled = [
            operand.results((a,))[0] for operand, a in zip(self.operands, matrices, strict=True)
        ]
        return failure, scaled, self.operands[0].results((matrices[0], *others))[1:]

    def error(self, failure: tuple[int, int, int], result: Any) -> MatrixError:
        error = self.operands[0].error((0, *failure[1:]), result)
        return MatrixError(self.name, (failure[0],), error.args[2], error.status, result)

    def _ordered(self) -> list[Operand]:
        """Those in which the two orderings differ."""
        return [
            operand
            for operand in self.operands
            if min(operand.array.shape) > 0 and operand.array.shape[self.columns] > 2
        ]

    def _sample(self) -> list[Operand]:
        """Up to four of them, from the first to the last."""
        ordered = self._ordered()
        places = {i * (len(ordered) - 1) // 3 for i in range(4)} if ordered else set()
        return [ordered[k] for k in sorted(places)]

    def _check_shape(self, operand: Operand, is_factor: bool) -> None:
        shape = operand.array.shape
        if len(shape) != 2:
            raise ValueError(f"{operand.name}: must be one matrix, but has shape {shape}")
        vectors, length = reversed(shape) if self.columns else shape
        kind, other = ("columns", "rows") if self.columns else ("rows", "columns")
        for holds, need in [
            (self.structure != "triangular" or vectors == length, "be square"),
            (vectors % 2 == 0, f"have an even number of {kind}"),
            (not is_factor or length >= vectors, f"have at least as many {other} as {kind}"),
            (not (is_factor and self.columns) or length % 2 == 0, "have an even number of rows"),
        ]:
            if not holds:
                raise ValueError(f"{operand.name}: must {need}, but is {shape[0]} x {shape[1]}")


def scale_list(
    members: Members, check: bool, options: tuple[Any, ...], on_error: OnError, threads: int | None
) -> ScaleResult:
    named = options[1] is not UNNAMED
    ordering: Ordering = options[1] if named else "interleaved"
    if check:
        members.check_triangles(ordering, threads)
    waits = check or on_error == "raise"
    if members.structure == "general":
        members.check_structure(ordering, waits)
    elif not named and members.are_ambiguous(options, waits, threads):
        warn_of_ambiguity()
    failure, scaled, others = members.call(core.scale_list, options, on_error, threads)
    result = ScaleResult(ordering, scaled, *others)
    if failure:
        raise members.error(failure, result)
    return result


def apply_to_list(
    members: Members,
    blocks: tuple[Any, ...],
    ordering: Ordering,
    inverse: bool,
    on_error: OnError,
    threads: int | None,
) -> Array:
    if members.structure == "general":
        members.check_structure(ordering, on_error == "raise", " to the call that made d")
    arguments = blocks, ordering, members.structure, bool(inverse), on_error, threads
    failure, scaled, (status,) = members.call(core.apply_to_list, *arguments)
    result = ApplyResult(scaled, status)
    if failure:
        raise members.error(failure, result)
    return result if on_error == "status" else scaled
