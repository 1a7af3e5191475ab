// Runtime API: allocation, copies and fills.
#include "memory.hpp"
#include "stats.hpp"
#include "streams.hpp"

using namespace ptxrun;

struct CUmemPoolHandle_st {
  u64 release_threshold = 0;
};

namespace {

CUmemPoolHandle_st default_pool;

std::string bytes_field(u64 bytes) {
  return format(",\"bytes\":%lu", bytes);
}

cudaError_t allocate_now(const char* name, void** pointer, size_t bytes, MemoryKind kind) {
  return api([&] {
    if (!pointer) return cudaErrorInvalidValue;
    if (const cudaError_t status = require_unsafe_calls_allowed()) return status;
    const Allocation* allocation = bytes ? allocate(bytes, kind) : nullptr;
    *pointer = allocation ? reinterpret_cast<void*>(allocation->base) : nullptr;
    if (bytes && !allocation) return cudaErrorMemoryAllocation;
    write_stat("malloc", name, bytes_field(bytes));
    return cudaSuccess;
  });
}

// Null if `pointer` is not the start of a live allocation of one of the two kinds.
Allocation* freeable(const char* name, void* pointer, MemoryKind kind, MemoryKind other_kind) {
  Allocation* allocation = find_allocation(pointer);
  if (allocation && (allocation->kind == kind || allocation->kind == other_kind) &&
      allocation->variable.empty() && allocation->base == reinterpret_cast<u64>(pointer)) {
    if (!allocation->data) die(format("%s: double free of %p", name, pointer));
    return allocation;
  }
  warn(format("%s: %p is not the start of an allocation it can free", name, pointer));
  return nullptr;
}

cudaError_t free_now(const char* name, void* pointer, MemoryKind kind, MemoryKind other_kind) {
  return api([&] {
    if (const cudaError_t status = require_unsafe_calls_allowed()) return status;
    if (!pointer) return cudaSuccess;
    run_everything();
    Allocation* allocation = freeable(name, pointer, kind, other_kind);
    if (!allocation) return cudaErrorInvalidValue;
    write_stat("free", name, bytes_field(allocation->bytes));
    release(*allocation);
    return cudaSuccess;
  });
}

struct Rows {
  size_t width, height;
  size_t span(size_t pitch) const { return (height - 1) * pitch + width; }
};

bool is_device_only(const Allocation* allocation) {
  return allocation && allocation->kind == MemoryKind::Device;
}
bool is_on_device(const Allocation* allocation) {
  return is_device_only(allocation) || (allocation && allocation->kind == MemoryKind::Managed);
}

u8* bytes_at(const void* pointer, size_t count, const char* user) {
  return find_allocation(pointer) ? device_bytes(pointer, count, user)
                                  : static_cast<u8*>(const_cast<void*>(pointer));
}

// `stream` is null for the synchronous calls.
cudaError_t copy(const char* name, void* to, size_t to_pitch, const void* from, size_t from_pitch,
                 Rows rows, cudaMemcpyKind kind, const cudaStream_t* stream) {
  return api([&] {
    if (unsigned(kind) > cudaMemcpyDefault) return cudaErrorInvalidMemcpyDirection;
    if (!rows.width || !rows.height) return cudaSuccess;
    if (rows.width > to_pitch || rows.width > from_pitch) return cudaErrorInvalidPitchValue;
    if (!to || !from) return cudaErrorInvalidValue;
    const Allocation *target = find_allocation(to), *source = find_allocation(from);
    auto contradicts = [](const Allocation* side, bool said_device) {
      return said_device ? !side : is_device_only(side);
    };
    if (kind != cudaMemcpyDefault &&
        (contradicts(target, kind & 1) || contradicts(source, kind & 2))) {
      warn(format("%s: the pointers do not match the direction of the copy", name));
      return cudaErrorInvalidValue;
    }
    const cudaStream_t handle = stream ? *stream : cudaStreamLegacy;
    const Stream* queue = find_stream(handle);
    // Pageable data is staged before the call returns.
    const bool stages = stream && !source && queue && !queue->capture;
    const std::string staged =
        stages ? std::string(static_cast<const char*>(from), rows.span(from_pitch)) : std::string();
    const std::string fields = bytes_field(rows.width * rows.height) +
                               format(",\"direction\":\"%cto%c\"", is_on_device(source) ? 'D' : 'H',
                                      is_on_device(target) ? 'D' : 'H');
    auto run = [=] {
      u8* out = bytes_at(to, rows.span(to_pitch), name);
      const u8* in = bytes_at(stages ? staged.data() : from, rows.span(from_pitch), name);
      for (size_t row = 0; row < rows.height; ++row)
        memmove(out + row * to_pitch, in + row * from_pitch, rows.width);
      write_stat("memcpy", name, fields);
    };
    if (const cudaError_t status =
            submit(handle, {cudaGraphNodeTypeMemcpy, run, !target || (!source && !stages)}))
      return status;
    return stream || (is_device_only(source) && is_device_only(target))
               ? cudaSuccess
               : synchronize_stream(handle, name);
  });
}

cudaError_t fill(const char* name, void* to, size_t pitch, int value, Rows rows,
                 const cudaStream_t* stream) {
  return api([&] {
    if (!rows.width || !rows.height) return cudaSuccess;
    const Allocation* target = find_allocation(to);
    if (!target || rows.width > pitch) return cudaErrorInvalidValue;
    auto run = [=] {
      u8* out = device_bytes(to, rows.span(pitch), name);
      for (size_t row = 0; row < rows.height; ++row) memset(out + row * pitch, value, rows.width);
      write_stat("memset", name, bytes_field(rows.width * rows.height));
    };
    if (const cudaError_t status =
            submit(stream ? *stream : cudaStreamLegacy, {cudaGraphNodeTypeMemset, run}))
      return status;
    return stream || is_on_device(target) ? cudaSuccess
                                          : synchronize_stream(cudaStreamLegacy, name);
  });
}

cudaError_t copy_symbol(const char* name, bool to_symbol, const void* symbol, const void* other,
                        size_t count, size_t offset, cudaMemcpyKind kind,
                        const cudaStream_t* stream) {
  return api([&] {
    void* start;
    size_t size;
    if (cudaGetSymbolAddress(&start, symbol) || cudaGetSymbolSize(&size, symbol))
      return cudaErrorInvalidSymbol;
    if (offset > size || count > size - offset) return cudaErrorInvalidValue;
    void* inside = static_cast<u8*>(start) + offset;
    return copy(name, to_symbol ? inside : const_cast<void*>(other), count,
                to_symbol ? other : inside, count, {count, 1}, kind, stream);
  });
}

cudaError_t require_managed(const void* pointer) {
  return api([&] {
    const Allocation* allocation = find_allocation(pointer);
    return allocation && allocation->kind == MemoryKind::Managed ? cudaSuccess
                                                                 : cudaErrorInvalidValue;
  });
}

}  // namespace

extern "C" {

cudaError_t cudaMalloc(void** pointer, size_t bytes) {
  return allocate_now(__func__, pointer, bytes, MemoryKind::Device);
}
cudaError_t cudaMallocManaged(void** pointer, size_t bytes, unsigned) {
  return allocate_now(__func__, pointer, bytes, MemoryKind::Managed);
}
cudaError_t cudaMallocHost(void** pointer, size_t bytes) {
  return allocate_now(__func__, pointer, bytes, MemoryKind::Pinned);
}
cudaError_t cudaHostAlloc(void** pointer, size_t bytes, unsigned) {
  return allocate_now(__func__, pointer, bytes, MemoryKind::Pinned);
}
cudaError_t cudaMallocPitch(void** pointer, size_t* pitch, size_t width, size_t height) {
  const cudaError_t status = answer(pitch, round_up(width, 512));
  return status ? status : allocate_now(__func__, pointer, *pitch * height, MemoryKind::Device);
}
cudaError_t cudaFree(void* pointer) {
  return free_now(__func__, pointer, MemoryKind::Device, MemoryKind::Managed);
}
cudaError_t cudaFreeHost(void* pointer) {
  return free_now(__func__, pointer, MemoryKind::Pinned, MemoryKind::Pinned);
}
cudaError_t cudaHostUnregister(void* pointer) {
  return free_now(__func__, pointer, MemoryKind::Registered, MemoryKind::Registered);
}

cudaError_t cudaHostRegister(void* pointer, size_t bytes, unsigned) {
  return api([&] {
    if (!pointer || !bytes) return cudaErrorInvalidValue;
    if (find_allocation(pointer)) return cudaErrorHostMemoryAlreadyRegistered;
    register_host_range(pointer, bytes);
    return cudaSuccess;
  });
}
cudaError_t cudaHostGetDevicePointer(void** device, void* host, unsigned) {
  return api([&] {
    return find_allocation(host) && !is_on_device(find_allocation(host)) ? answer(device, host)
                                                                         : cudaErrorInvalidValue;
  });
}

cudaError_t cudaMallocAsync(void** pointer, size_t bytes, cudaStream_t stream) {
  return api([&] {
    if (!options().memory_pools) return cudaErrorNotSupported;
    if (!pointer || !bytes) return answer(pointer, nullptr);
    Allocation* allocation = allocate(bytes, MemoryKind::Device);
    if (!allocation) return cudaErrorMemoryAllocation;
    allocation->lifetime = Lifetime::Pending;
    auto run = [=] {
      revive(*allocation);
      write_stat("malloc", "cudaMallocAsync", bytes_field(bytes));
    };
    const cudaError_t status = submit(stream, {cudaGraphNodeTypeMemAlloc, run});
    if (status)
      release(*allocation);
    else
      *pointer = reinterpret_cast<void*>(allocation->base);
    return status;
  });
}
cudaError_t cudaMallocFromPoolAsync(void** pointer, size_t bytes, cudaMemPool_t,
                                    cudaStream_t stream) {
  return cudaMallocAsync(pointer, bytes, stream);
}

cudaError_t cudaFreeAsync(void* pointer, cudaStream_t stream) {
  return api([&] {
    if (!options().memory_pools) return cudaErrorNotSupported;
    if (!pointer) return cudaSuccess;
    Allocation* allocation =
        freeable("cudaFreeAsync", pointer, MemoryKind::Device, MemoryKind::Device);
    if (!allocation) return cudaErrorInvalidValue;
    auto run = [=] {
      device_bytes(pointer, allocation->bytes, "cudaFreeAsync");
      release(*allocation);
      write_stat("free", "cudaFreeAsync", bytes_field(allocation->bytes));
    };
    return submit(stream, {cudaGraphNodeTypeMemFree, run});
  });
}

cudaError_t cudaDeviceGetDefaultMemPool(cudaMemPool_t* pool, int) {
  return options().memory_pools ? answer(pool, &default_pool)
                                : last_error() = cudaErrorNotSupported;
}
cudaError_t cudaDeviceGetMemPool(cudaMemPool_t* pool, int device) {
  return cudaDeviceGetDefaultMemPool(pool, device);
}
cudaError_t cudaMemPoolCreate(cudaMemPool_t* pool, const cudaMemPoolProps* properties) {
  if (!options().memory_pools) return last_error() = cudaErrorNotSupported;
  if (properties->location.type != cudaMemLocationTypeDevice)
    die("unsupported API: cudaMemPoolCreate for host memory");
  return answer(pool, new CUmemPoolHandle_st);
}
cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
  if (!pool || pool == &default_pool) return last_error() = cudaErrorInvalidValue;
  delete pool;
  return cudaSuccess;
}
cudaError_t cudaMemPoolTrimTo(cudaMemPool_t, size_t) {
  return cudaSuccess;
}  // pools hold nothing back
cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
  if (attribute != cudaMemPoolAttrReleaseThreshold)
    die(format("unsupported API: cudaMemPoolSetAttribute %d", attribute));
  return answer(&pool->release_threshold, *static_cast<u64*>(value));
}
cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void* value) {
  if (attribute != cudaMemPoolAttrReleaseThreshold)
    die(format("unsupported API: cudaMemPoolGetAttribute %d", attribute));
  return answer(static_cast<u64*>(value), pool->release_threshold);
}

// Placement hints change nothing that ptxrun models.
#if CUDART_VERSION >= 13000
cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t, cudaMemLocation, unsigned,
                                 cudaStream_t) {
  return require_managed(pointer);
}
cudaError_t cudaMemAdvise(const void* pointer, size_t, cudaMemoryAdvise, cudaMemLocation) {
  return require_managed(pointer);
}
#else
cudaError_t cudaMemPrefetchAsync(const void* pointer, size_t, int, cudaStream_t) {
  return require_managed(pointer);
}
cudaError_t cudaMemAdvise(const void* pointer, size_t, cudaMemoryAdvise, int) {
  return require_managed(pointer);
}
#endif

cudaError_t cudaMemGetInfo(size_t* free, size_t* total) {
  return api([&] {
    if (free) *free = memory_bytes() - bytes_in_use();
    if (total) *total = memory_bytes();
    return cudaSuccess;
  });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes* attributes, const void* pointer) {
  return api([&] {
    const Allocation* allocation = find_allocation(pointer);
    cudaPointerAttributes found{};
    found.device = cudaInvalidDeviceId;
    found.hostPointer = const_cast<void*>(pointer);
    if (!allocation || !allocation->data ||
        reinterpret_cast<u64>(pointer) - allocation->base >= allocation->bytes)
      return answer(attributes, found);
    const cudaMemoryType types[] = {cudaMemoryTypeDevice, cudaMemoryTypeManaged, cudaMemoryTypeHost,
                                    cudaMemoryTypeHost};
    found.type = types[int(allocation->kind)];
    found.device = 0;
    found.devicePointer = found.hostPointer;
    if (is_device_only(allocation)) found.hostPointer = nullptr;
    return answer(attributes, found);
  });
}

cudaError_t cudaMemcpy(void* to, const void* from, size_t count, cudaMemcpyKind kind) {
  return copy(__func__, to, count, from, count, {count, 1}, kind, nullptr);
}
cudaError_t cudaMemcpyAsync(void* to, const void* from, size_t count, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  return copy(__func__, to, count, from, count, {count, 1}, kind, &stream);
}
cudaError_t cudaMemcpy2D(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                         size_t width, size_t height, cudaMemcpyKind kind) {
  return copy(__func__, to, to_pitch, from, from_pitch, {width, height}, kind, nullptr);
}
cudaError_t cudaMemcpy2DAsync(void* to, size_t to_pitch, const void* from, size_t from_pitch,
                              size_t width, size_t height, cudaMemcpyKind kind,
                              cudaStream_t stream) {
  return copy(__func__, to, to_pitch, from, from_pitch, {width, height}, kind, &stream);
}
cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, size_t count, size_t offset,
                               cudaMemcpyKind kind) {
  return copy_symbol(__func__, true, symbol, from, count, offset, kind, nullptr);
}
cudaError_t cudaMemcpyFromSymbol(void* to, const void* symbol, size_t count, size_t offset,
                                 cudaMemcpyKind kind) {
  return copy_symbol(__func__, false, symbol, to, count, offset, kind, nullptr);
}
cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, size_t count,
                                    size_t offset, cudaMemcpyKind kind, cudaStream_t stream) {
  return copy_symbol(__func__, true, symbol, from, count, offset, kind, &stream);
}
cudaError_t cudaMemcpyFromSymbolAsync(void* to, const void* symbol, size_t count, size_t offset,
                                      cudaMemcpyKind kind, cudaStream_t stream) {
  return copy_symbol(__func__, false, symbol, to, count, offset, kind, &stream);
}

cudaError_t cudaMemset(void* to, int value, size_t count) {
  return fill(__func__, to, count, value, {count, 1}, nullptr);
}
cudaError_t cudaMemsetAsync(void* to, int value, size_t count, cudaStream_t stream) {
  return fill(__func__, to, count, value, {count, 1}, &stream);
}
cudaError_t cudaMemset2D(void* to, size_t pitch, int value, size_t width, size_t height) {
  return fill(__func__, to, pitch, value, {width, height}, nullptr);
}
cudaError_t cudaMemset2DAsync(void* to, size_t pitch, int value, size_t width, size_t height,
                              cudaStream_t stream) {
  return fill(__func__, to, pitch, value, {width, height}, &stream);
}

}  // extern "C"
