"""The types of the arguments."""

from typing import Any, Literal, TypeAlias

#: A NumPy array, anything that NumPy can make one of, or an object with ``__dlpack__``.
Array: TypeAlias = Any
Method: TypeAlias = Literal["local", "equal", "frobenius", "optimal", "unique"]
Ordering: TypeAlias = Literal["interleaved", "block"]
Structure: TypeAlias = Literal["triangular", "general"]
Root: TypeAlias = Literal["plus", "minus"]
OnError: TypeAlias = Literal["raise", "status"]

OTHER_ORDERING: dict[Ordering, Ordering] = {"interleaved": "block", "block": "interleaved"}
