// Runtime API: registration of device code, kernel launches and function attributes.
#include <unordered_set>

#include "machine.hpp"
#include "memory.hpp"
#include "stats.hpp"
#include "streams.hpp"

using namespace ptxrun;

namespace {

struct Binary {
  const Module& module() { return *(loaded ? loaded : loaded = new Module(fatbin)); }
  const void* fatbin;
  const Module* loaded = nullptr;
};

struct Symbol {
  Binary* binary;
  std::string name;
  Kernel* kernel = nullptr;
};

struct Configuration {
  dim3 grid, block;
  size_t shared;
  cudaStream_t stream;
};

// By host address. A cudaKernel_t is the address of the host function too.
auto& kernels = *new std::unordered_map<const void*, Symbol>;
auto& variables = *new std::unordered_map<const void*, Symbol>;
auto& executed = *new std::unordered_set<const Kernel*>;
thread_local Configuration configurations[16];  // launches nest when an argument launches a kernel
thread_local size_t pending_configurations;

Binary* binary_of(void** handle) {
  return reinterpret_cast<Binary*>(handle);
}

template <class F>
cudaError_t with_kernel(const void* function, F body) {
  return api([&]() -> cudaError_t {
    const auto found = kernels.find(function);
    if (found == kernels.end()) return cudaErrorInvalidDeviceFunction;
    if (!options().kernel_image) return cudaErrorNoKernelImageForDevice;
    Symbol& symbol = found->second;
    if (!symbol.kernel) symbol.kernel = new Kernel(symbol.binary->module(), symbol.name);
    return body(*symbol.kernel);
  });
}

template <class F>
cudaError_t with_variable(const void* host, F body) {
  return api([&]() -> cudaError_t {
    const auto found = variables.find(host);
    const Variable* variable = found == variables.end()
                                   ? nullptr
                                   : found->second.binary->module().variable(found->second.name);
    return variable ? body(*variable) : cudaErrorInvalidSymbol;
  });
}

u32 thread_limit(const Kernel& kernel) {
  u32 threads = kernel.max_threads;
  while (!kernel.blocks_per_sm(threads, 0) && threads) threads = (threads - 1) / 32 * 32;
  return threads;
}

cudaError_t check_limits(const Launch& launch, size_t shared) {
  const Kernel& kernel = *launch.kernel;
  const auto &grid = launch.grid, &block = launch.block;
  auto reject = [&](cudaError_t error, const std::string& reason) {
    warn(format("%s for %s<<<(%u,%u,%u), (%u,%u,%u), %zu>>>: %s", cudaGetErrorName(error),
                kernel.name.c_str(), grid[0], grid[1], grid[2], block[0], block[1], block[2],
                shared, reason.c_str()));
    return error;
  };
  if (!launch.blocks() || grid[0] > 0x7fffffff || grid[1] > 65535 || grid[2] > 65535)
    return reject(cudaErrorInvalidConfiguration, "the grid is empty or too large");
  if (block[0] > 1024 || block[1] > 1024 || block[2] > 64 || !launch.threads() ||
      launch.threads() > threads_per_block)
    return reject(cudaErrorInvalidConfiguration, "the block is empty or too large");
  if (launch.threads() > kernel.max_threads ||
      (kernel.required_block[0] && !std::equal(block, block + 3, kernel.required_block)))
    return reject(cudaErrorInvalidValue,
                  format("the launch bound is %u threads", kernel.max_threads));
  if (shared > kernel.max_dynamic_shared)
    return reject(
        cudaErrorInvalidValue,
        format("the kernel may use %u bytes of dynamic shared memory", kernel.max_dynamic_shared));
  const u32 resident = kernel.blocks_per_sm(launch.threads(), shared) * model().multiprocessors;
  if (!resident)
    return reject(cudaErrorLaunchOutOfResources,
                  format("the kernel needs %u registers a thread", kernel.registers));
  if (launch.cooperative && launch.blocks() > resident)
    return reject(cudaErrorCooperativeLaunchTooLarge,
                  format("%u blocks can be resident", resident));
  return cudaSuccess;
}

cudaError_t launch_kernel(const void* function, const Configuration& config, void** arguments,
                          bool cooperative) {
  return with_kernel(function, [&](Kernel& kernel) {
    const dim3 grid = config.grid, block = config.block;
    Launch launch{&kernel,
                  {grid.x, grid.y, grid.z},
                  {block.x, block.y, block.z},
                  u32(config.shared),
                  cooperative,
                  {}};
    if (const cudaError_t status = check_limits(launch, config.shared)) return status;
    const Stream* stream = find_stream(config.stream);
    if (stream && !is_legacy(stream) && config.stream != cudaStreamPerThread &&
        stream->device != current_device())
      return cudaErrorInvalidResourceHandle;
    launch.parameters.resize(round_up(kernel.parameter_bytes, 16));
    for (Range parameter : kernel.entry->parameters)
      memcpy(&launch.parameters[parameter.offset], *arguments++, parameter.bytes);
    auto run = [launch] {
      execute(launch);
      if (executed.insert(launch.kernel).second) list_kernel("ran", launch.kernel->symbol);
    };
    return submit(config.stream, {cudaGraphNodeTypeKernel, run});
  });
}

}  // namespace

extern "C" {

void** __cudaRegisterFatBinary(void* fatbin) {
  return reinterpret_cast<void**>(new Binary{fatbin});
}
void __cudaRegisterFatBinaryEnd(void**) {}
char __cudaInitModule(void**) {
  return 1;
}

// The parsed module stays, because graphs may still refer to its kernels.
void __cudaUnregisterFatBinary(void** handle) {
  ApiLock lock;
  if (binary_of(handle)->loaded) finish_device_work();
}

void __cudaRegisterFunction(void** handle, const char* host, char*, const char* name, int, uint3*,
                            uint3*, dim3*, dim3*, int*) {
  ApiLock lock;
  kernels.insert_or_assign(host, Symbol{binary_of(handle), name});
  list_kernel("loaded", name);
}

void __cudaRegisterVar(void** handle, char* host, char*, const char* name, int, size_t, int, int) {
  ApiLock lock;
  variables.insert_or_assign(host, Symbol{binary_of(handle), name});
}

void __cudaRegisterManagedVar(void** handle, void** host, char*, const char* name, int, size_t, int,
                              int) {
  ApiLock lock;
  const Variable* variable = binary_of(handle)->module().variable(name);
  if (!variable) die("the embedded PTX has no variable " + demangle(name));
  *host = reinterpret_cast<void*>(variable->address);
  variables.insert_or_assign(*host, Symbol{binary_of(handle), name});
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, size_t shared, cudaStream_t stream) {
  if (pending_configurations == std::size(configurations))
    die("kernel launches are nested too deeply");
  configurations[pending_configurations++] = {grid, block, shared, stream};
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, size_t* shared,
                                       cudaStream_t* stream) {
  if (!pending_configurations) return last_error() = cudaErrorMissingConfiguration;
  const Configuration& top = configurations[--pending_configurations];
  *grid = top.grid, *block = top.block, *shared = top.shared, *stream = top.stream;
  return cudaSuccess;
}

#if CUDART_VERSION >= 12010
cudaError_t cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  return answer(kernel, reinterpret_cast<cudaKernel_t>(const_cast<void*>(function)));
}
cudaError_t __cudaGetKernel(cudaKernel_t* kernel, const void* function) {
  return cudaGetKernel(kernel, function);
}
cudaError_t __cudaLaunchKernel(cudaKernel_t kernel, dim3 grid, dim3 block, void** arguments,
                               size_t shared, cudaStream_t stream) {
  return launch_kernel(kernel, {grid, block, shared, stream}, arguments, false);
}
#endif

cudaError_t cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** arguments,
                             size_t shared, cudaStream_t stream) {
  return launch_kernel(function, {grid, block, shared, stream}, arguments, false);
}
cudaError_t cudaLaunchCooperativeKernel(const void* function, dim3 grid, dim3 block,
                                        void** arguments, size_t shared, cudaStream_t stream) {
  return launch_kernel(function, {grid, block, shared, stream}, arguments, true);
}

cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* config, const void* function,
                                void** arguments) {
  bool cooperative = false;
  for (const cudaLaunchAttribute* attribute = config->attrs;
       attribute != config->attrs + config->numAttrs; ++attribute) {
    if (attribute->id == cudaLaunchAttributeCooperative) cooperative = attribute->val.cooperative;
    // Overlap with the previous kernel and priority are only permissions.
    else if (attribute->id != cudaLaunchAttributeProgrammaticStreamSerialization &&
             attribute->id != cudaLaunchAttributePriority &&
             attribute->id != cudaLaunchAttributeIgnore)
      die(format("unsupported API: cudaLaunchKernelExC with attribute %d", attribute->id));
  }
  return launch_kernel(
      function, {config->gridDim, config->blockDim, config->dynamicSmemBytes, config->stream},
      arguments, cooperative);
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* result, const void* function) {
  return with_kernel(function, [&](Kernel& kernel) {
    cudaFuncAttributes attributes{};
    attributes.sharedSizeBytes = kernel.static_shared;
    attributes.localSizeBytes = kernel.entry->frame_bytes;
    attributes.maxThreadsPerBlock = thread_limit(kernel);
    attributes.numRegs = kernel.registers;
    attributes.ptxVersion = kernel.module.image.arch;
    attributes.binaryVersion = model().arch;
    attributes.maxDynamicSharedSizeBytes = kernel.max_dynamic_shared;
    attributes.preferredShmemCarveout = -1;
    return answer(result, attributes);
  });
}

cudaError_t cudaFuncSetAttribute(const void* function, cudaFuncAttribute attribute, int value) {
  return with_kernel(function, [&](Kernel& kernel) {
    if (attribute == cudaFuncAttributePreferredSharedMemoryCarveout)
      return value >= -1 && value <= 100 ? cudaSuccess : cudaErrorInvalidValue;
    if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize)
      die(format("unsupported API: cudaFuncSetAttribute %d", attribute));
    if (value < 0 || kernel.static_shared + value > model().shared_opt_in())
      return cudaErrorInvalidValue;
    kernel.max_dynamic_shared = value;
    return cudaSuccess;
  });
}
cudaError_t cudaFuncSetCacheConfig(const void* function, cudaFuncCache) {
  return with_kernel(function, [](Kernel&) { return cudaSuccess; });
}
cudaError_t cudaFuncGetName(const char** name, const void* function) {
  return with_kernel(function, [&](Kernel& kernel) { return answer(name, kernel.symbol.c_str()); });
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks,
                                                                   const void* function,
                                                                   int threads, size_t shared,
                                                                   unsigned) {
  return with_kernel(function, [&](Kernel& kernel) {
    return threads > 0 ? answer(blocks, kernel.blocks_per_sm(threads, shared))
                       : cudaErrorInvalidValue;
  });
}
cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessor(int* blocks, const void* function,
                                                          int threads, size_t shared) {
  return cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(blocks, function, threads, shared,
                                                                0);
}
cudaError_t cudaOccupancyAvailableDynamicSMemPerBlock(size_t* result, const void* function,
                                                      int blocks, int threads) {
  return with_kernel(function, [&](Kernel& kernel) {
    if (blocks <= 0 || kernel.blocks_per_sm(threads, 0) < u32(blocks)) return cudaErrorInvalidValue;
    const u32 share =
        model().shared_per_sm / blocks / 128 * 128 - model().shared_reserved - kernel.static_shared;
    return answer(result, std::min(share, kernel.max_dynamic_shared));
  });
}

cudaError_t cudaGetSymbolAddress(void** address, const void* symbol) {
  return with_variable(symbol, [&](const Variable& variable) {
    return answer(address, reinterpret_cast<void*>(variable.address));
  });
}
cudaError_t cudaGetSymbolSize(size_t* size, const void* symbol) {
  return with_variable(symbol,
                       [&](const Variable& variable) { return answer(size, variable.bytes); });
}

}  // extern "C"
