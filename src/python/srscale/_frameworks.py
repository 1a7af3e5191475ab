"""What DLPack leaves to each array library: its current stream, its memory, and the way back."""

from __future__ import annotations

import contextlib
import functools
import sys
from _thread import get_ident
from collections.abc import Callable
from typing import Any

import numpy as np

from ._extension import core
from ._types import Array

# DLPack's device types, and its names for streams.
_CPU, _CUDA, _PINNED, _MANAGED = 1, 2, 3, 13
_LEGACY_STREAM, _NO_STREAM = 1, -1


class Queue:
    """A CUDA stream of one device."""

    def __init__(self, device: int, handle: int, owner: object = None) -> None:
        self.device = device
        self.handle = handle
        #: The library's own stream object, or None if the library's stream is not known.
        self.owner = owner

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Queue) and (self.device, self.handle) == (
            other.device,
            other.handle,
        )

    def __hash__(self) -> int:
        return hash((self.device, self.handle))

    def open(self) -> core.Stream:
        return _open_stream(self, get_ident())


@functools.lru_cache(maxsize=64)
def _open_stream(queue: Queue, thread: int) -> core.Stream:
    """An executor keeps its cuBLAS and cuSOLVER handles, and serves one thread at a time."""
    return core.Stream(queue.device, queue.handle, queue.owner)


class DeviceArray:
    """A result in GPU memory, for an input whose library has no ``from_dlpack``.

    It is a DLPack producer and nothing more: pass it to any ``from_dlpack``, or back to srscale.
    """

    def __init__(self, tensor: core.Tensor, queue: Queue) -> None:
        self._tensor = tensor
        self._queue = queue

    @property
    def shape(self) -> tuple[int, ...]:
        return self._tensor.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(self._tensor.dtype)

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CUDA, self._queue.device

    def __dlpack__(self, *, stream: int | None = None, **options: Any) -> Any:
        if (stream or _LEGACY_STREAM) not in (self._queue.handle, _NO_STREAM):
            self._queue.open().synchronize()
        return self._tensor.export().__dlpack__(**options)

    def __repr__(self) -> str:
        return f"DeviceArray(shape={self.shape}, dtype={self.dtype}, device={self._queue.device})"


class Framework:
    """The library of an array, as far as DLPack and the array API standard describe it."""

    mutable = True
    #: Whether `convert` works.
    converts = False

    def __init__(self, array: Array) -> None:
        self._from_dlpack = _find_from_dlpack(array)
        kind, device = array.__dlpack_device__()
        if kind not in (_CPU, _PINNED, _CUDA, _MANAGED):
            raise TypeError(f"srscale runs on the CPU and on CUDA, not on DLPack device {kind}")
        #: None on the host.
        self.queue = self._current_queue(int(device)) if kind in (_CUDA, _MANAGED) else None

    def take(self, array: Array) -> core.Tensor:
        """A view of ``array``, whose data is ready on the queue."""
        stream = self.queue.open() if self.queue else None
        options = {"stream": self.queue.handle} if self.queue else {}
        with self._device():
            try:
                capsule = array.__dlpack__(max_version=(1, 0), **options)
            except TypeError:  # A producer from before DLPack 1.0.
                capsule = array.__dlpack__(**options)
        return core.import_tensor(capsule, stream, self._new if self._allocates() else None, array)

    def is_lazy(self, array: Array) -> bool:
        """Whether the values of ``array`` differ from its memory, which DLPack shows."""
        return False

    def mark_changed(self, array: Array) -> None:
        """Tell the library that ``array`` is written behind its back."""

    def give(self, result: Any) -> Array:
        """A result of the extension, as an array of this library."""
        if self.queue and result.source is not None and _kind_of(result.source) is type(self):
            return result.source
        array = DeviceArray(result, self.queue) if self.queue else np.asarray(result)
        with self._device():
            return self._from_dlpack(array) if self._from_dlpack else array

    def is_capturing(self) -> bool:
        """Whether the queue records a CUDA graph, so that nothing may wait for it."""
        return False

    def finish(self) -> None:
        """Wait, unless the library shares the stream: it may read or free the input at once."""
        if self.queue and self.queue.owner is None:
            self.queue.open().synchronize()

    def convert(self, array: Array, dtype: str) -> Array:
        """A C-contiguous copy of an array on the device."""
        raise NotImplementedError

    def _allocates(self) -> bool:
        """Whether `_empty` works. A library tracks only its own memory across streams."""
        return False

    def _empty(self, shape: tuple[int, ...], dtype: str) -> Array:
        """An uninitialised C-contiguous array on the queue."""
        raise NotImplementedError

    def _new(self, shape: tuple[int, ...], dtype: str, transposed: bool) -> core.Tensor:
        if transposed:
            return self.take(self._empty((*shape[:-2], *shape[:-3:-1]), dtype).swapaxes(-1, -2))
        return self.take(self._empty(shape, dtype))

    def _current_queue(self, device: int) -> Queue:
        return Queue(device, _LEGACY_STREAM)

    def _device(self) -> contextlib.AbstractContextManager[Any]:
        """Makes the array's device the library's current one."""
        return contextlib.nullcontext()


class _Torch(Framework):
    converts = True

    def take(self, array: Array) -> core.Tensor:
        # DLPack would drop a tangent in silence.
        unpack_dual = _offered("torch.autograd.forward_ad.unpack_dual")
        if unpack_dual and unpack_dual(array).tangent is not None:
            raise TypeError("srscale has no derivatives; pass tensor.detach()")
        return super().take(array)

    def is_lazy(self, array: Array) -> bool:
        return hasattr(array, "is_neg") and bool(array.is_neg())

    def mark_changed(self, array: Array) -> None:
        if increment_version := _offered("torch.autograd.graph.increment_version"):
            increment_version(array)

    def is_capturing(self) -> bool:
        test = _offered("torch.cuda.is_current_stream_capturing")
        with self._device():
            return bool(self.queue and test and test())

    def convert(self, array: Array, dtype: str) -> Array:
        torch = sys.modules["torch"]
        return array.to(getattr(torch, dtype), memory_format=torch.contiguous_format, copy=True)

    def _allocates(self) -> bool:
        return bool(self.queue and _offered("torch.empty"))

    def _empty(self, shape: tuple[int, ...], dtype: str) -> Array:
        assert self.queue
        torch = sys.modules["torch"]
        return torch.empty(shape, dtype=getattr(torch, dtype), device=f"cuda:{self.queue.device}")

    def _current_queue(self, device: int) -> Queue:
        stream = sys.modules["torch"].cuda.current_stream(device)
        return Queue(device, stream.cuda_stream or _LEGACY_STREAM, stream)

    def _device(self) -> Any:
        cuda = sys.modules["torch"].cuda
        return cuda.device(self.queue.device) if self.queue else super()._device()


class _CuPy(Framework):
    converts = True

    def convert(self, array: Array, dtype: str) -> Array:
        with self._device():
            return array.astype(dtype, order="C")

    def is_capturing(self) -> bool:
        test = getattr(self.queue and self.queue.owner, "is_capturing", None)
        return bool(test and test())

    def _allocates(self) -> bool:
        return bool(self.queue and _offered("cupy.empty"))

    def _empty(self, shape: tuple[int, ...], dtype: str) -> Array:
        with self._device():
            return sys.modules["cupy"].empty(shape, dtype=dtype)

    def _current_queue(self, device: int) -> Queue:
        cuda = sys.modules["cupy"].cuda
        with cuda.Device(device):
            stream = cuda.get_current_stream()
        return Queue(device, stream.ptr or _LEGACY_STREAM, stream)

    def _device(self) -> Any:
        return sys.modules["cupy"].cuda.Device(self.queue.device if self.queue else None)


class _Jax(Framework):
    mutable = False
    converts = True

    def convert(self, array: Array, dtype: str) -> Array:
        # JAX has float64 only if it was told to.
        return array.astype(sys.modules["jax"].dtypes.canonicalize_dtype(dtype), copy=True)


_FRAMEWORKS = {"torch": _Torch, "cupy": _CuPy, "jax": _Jax, "jaxlib": _Jax}


def _offered(path: str) -> Any:
    """A function of a library that is already imported, or None if this release lacks it."""
    package, *names = path.split(".")
    found: Any = sys.modules.get(package)
    for name in names:
        found = getattr(found, name, None)
    return found


def _packages(array: Array) -> list[str]:
    """The top-level packages that define the array's class and its bases."""
    return [base.__module__.partition(".")[0] for base in type(array).__mro__]


def _find_from_dlpack(array: Array) -> Callable[[Any], Array] | None:
    homes = [array.__array_namespace__()] if hasattr(array, "__array_namespace__") else []
    homes += [type(array), *(sys.modules.get(name) for name in _packages(array))]
    return next((home.from_dlpack for home in homes if hasattr(home, "from_dlpack")), None)


def _kind_of(array: Array) -> type[Framework]:
    return next((_FRAMEWORKS[name] for name in _packages(array) if name in _FRAMEWORKS), Framework)


def framework_of(name: str, array: Array) -> Framework | None:
    """None for NumPy's arrays, and for whatever does not speak DLPack."""
    if isinstance(array, np.ndarray):
        return None
    if isinstance(array, _offered("jax.core.Tracer") or ()):
        raise TypeError(
            f"{name}: is being traced by jax.jit, jax.vmap or jax.grad, but srscale needs its "
            "values; call srscale outside the traced function, or through jax.pure_callback"
        )
    return _kind_of(array)(array) if hasattr(array, "__dlpack__") else None
