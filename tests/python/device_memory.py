"""A small array library for CUDA memory, on ctypes: a DLPack producer and consumer with streams."""

import contextlib
import ctypes as ct

import numpy as np

import srscale


def load_runtime():
    """The CUDA runtime that srscale's own back end uses, whichever release that is."""
    srscale._extension.core.Stream(0, 1, None)
    with open("/proc/self/maps") as maps:
        names = {line.rpartition("/")[2] for line in maps}
    major = 12 if any(name.startswith("libcudart.so.12") for name in names) else 13
    return ct.CDLL(f"libcudart.so.{major}")


runtime = load_runtime()
NON_BLOCKING, ANY_DIRECTION, CUDA, READ_ONLY, RELAXED = 1, 4, 2, 1, 2
KINDS = "iuf__c"  # In the order of DLPack's type codes.


def call(name, *arguments):
    wide = [ct.c_void_p(x) if isinstance(x, int) else x for x in arguments]
    assert getattr(runtime, name)(*wide) == 0, name


def create(name, *arguments):
    handle = ct.c_void_p()
    call(name, ct.byref(handle), *arguments)
    return handle.value


def new_stream():
    return create("cudaStreamCreateWithFlags", NON_BLOCKING)


class ManagedTensor(ct.Structure):
    """DLManagedTensorVersioned, flattened."""

    _fields_ = (
        ("version", ct.c_uint32 * 2),
        ("context", ct.c_void_p),
        ("deleter", ct.c_void_p),
        ("flags", ct.c_uint64),
        ("data", ct.c_void_p),
        ("device", ct.c_int32 * 2),
        ("ndim", ct.c_int32),
        ("code", ct.c_uint8),
        ("bits", ct.c_uint8),
        ("lanes", ct.c_uint16),
        ("shape", ct.POINTER(ct.c_int64)),
        ("strides", ct.POINTER(ct.c_int64)),
        ("byte_offset", ct.c_uint64),
    )


#: Keeps what was exported alive for good, which saves a deleter.
exported = []
NAME = b"dltensor_versioned"
new_capsule = ct.PYFUNCTYPE(ct.py_object, ct.c_void_p, ct.c_char_p, ct.c_void_p)(
    ("PyCapsule_New", ct.pythonapi)
)
open_capsule = ct.PYFUNCTYPE(ct.POINTER(ManagedTensor), ct.py_object, ct.c_char_p)(
    ("PyCapsule_GetPointer", ct.pythonapi)
)


def extent(shape, strides):
    """The entries from the first of an array to its last."""
    return 0 if 0 in shape else 1 + sum((n - 1) * s for n, s in zip(shape, strides, strict=True))


class GpuArray:
    """All work on it is queued on ``stream``, and nothing waits unless it must."""

    stream = new_stream()
    writable = True

    def __init__(self, data, dtype, shape, strides, owner):
        self.data, self.dtype, self.shape, self.strides = data, dtype, shape, strides
        self.owner = owner
        self.streams_asked_for = []

    @classmethod
    def allocate(cls, like):
        """Uninitialised, with the strides that ``like`` has."""
        strides = tuple(stride // like.itemsize for stride in like.strides)
        data = create("cudaMalloc", extent(like.shape, strides) * like.itemsize + 1)
        return cls(data, like.dtype, like.shape, strides, None)

    @classmethod
    def upload(cls, array):
        result = cls.allocate(array)
        size = extent(result.shape, result.strides) * array.itemsize
        pinned = create("cudaMallocHost", size + 1)
        ct.memmove(pinned, array.ctypes.data, size)
        call("cudaMemcpyAsync", result.data, pinned, size, ANY_DIRECTION, cls.stream)
        return result

    def swapaxes(self, i, j):
        shape, strides = list(self.shape), list(self.strides)
        for lengths in (shape, strides):
            lengths[i], lengths[j] = lengths[j], lengths[i]
        return type(self)(self.data, self.dtype, tuple(shape), tuple(strides), self)

    def download(self):
        flat = np.empty(extent(self.shape, self.strides), self.dtype)
        call(
            "cudaMemcpyAsync",
            flat.ctypes.data,
            self.data or 0,
            flat.nbytes,
            ANY_DIRECTION,
            self.stream,
        )
        call("cudaStreamSynchronize", self.stream)
        strides = [stride * flat.itemsize for stride in self.strides]
        return np.lib.stride_tricks.as_strided(flat, self.shape, strides)

    @classmethod
    def from_dlpack(cls, producer):
        assert producer.__dlpack_device__() == (CUDA, 0)
        # Left unused, the capsule frees the memory when it goes.
        capsule = producer.__dlpack__(stream=cls.stream, max_version=(1, 0))
        t = open_capsule(capsule, NAME).contents
        dtype = np.dtype(f"{KINDS[t.code]}{t.bits // 8}")
        return cls(t.data, dtype, tuple(t.shape[: t.ndim]), tuple(t.strides[: t.ndim]), capsule)

    def __dlpack_device__(self):
        return CUDA, 0

    def __dlpack__(self, *, stream, max_version):
        self.streams_asked_for.append(stream)
        if stream != self.stream:
            event = create("cudaEventCreate")
            call("cudaEventRecord", event, self.stream)
            call("cudaStreamWaitEvent", stream, event, 0)
        lengths = ct.c_int64 * len(self.shape)
        tensor = ManagedTensor(
            version=max_version,
            flags=0 if self.writable else READ_ONLY,
            data=self.data,
            device=(CUDA, 0),
            ndim=len(self.shape),
            code=KINDS.index(self.dtype.kind),
            bits=8 * self.dtype.itemsize,
            lanes=1,
            shape=lengths(*self.shape),
            strides=lengths(*self.strides),
        )
        exported.append((self, tensor))
        return new_capsule(ct.addressof(tensor), NAME, None)


@contextlib.contextmanager
def captured(stream):
    """Records what is queued in a graph, which fails at any wait, and then launches that."""
    graph = ct.c_void_p()
    call("cudaStreamBeginCapture", stream, RELAXED)
    try:
        yield
    finally:
        call("cudaStreamEndCapture", stream, ct.byref(graph))
    call("cudaGraphLaunch", create("cudaGraphInstantiateWithFlags", graph, 0), stream)
