// Times Method::local on a GPU, beside a device-to-device copy and the same job done with cuBLAS.
//
//   srscale_gpu_bench [--check]
//
// --check runs every contender once on tiny batches, only to show that the program works.
#include <cublas_v2.h>
#include <cuda_runtime.h>

#include <cmath>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string>

#include "workload.hpp"

namespace srscale::bench {
namespace {

void check(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

void check(cublasStatus_t result) {
  if (result != CUBLAS_STATUS_SUCCESS) {
    throw std::runtime_error("cuBLAS failed with status " + std::to_string(result));
  }
}

template <class Object, class Result>
auto owned(Result (*create)(Object**), Result (*destroy)(Object*)) {
  Object* object = nullptr;
  check(create(&object));
  return std::unique_ptr<Object, Result (*)(Object*)>(object, destroy);
}

/// The median time of `work` on the default stream, in milliseconds, after one run to warm up.
template <class Work>
double median_time(int repeats, const Work& work) {
  const auto start = owned<CUevent_st, cudaError_t>(cudaEventCreate, cudaEventDestroy);
  const auto stop = owned<CUevent_st, cudaError_t>(cudaEventCreate, cudaEventDestroy);
  std::vector<float> times(repeats);
  work();
  for (float& time : times) {
    check(cudaEventRecord(start.get()));
    work();
    check(cudaEventRecord(stop.get()));
    check(cudaEventSynchronize(stop.get()));
    check(cudaEventElapsedTime(&time, start.get(), stop.get()));
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

/// Replaces the 2×2 Gram matrix of each pair P by the W with P·W scaled, both column-major. This
/// is the formula as printed, with none of the library's care for cancellation and range.
template <class T>
__global__ void gram_to_block(T* blocks, Index count, int x) {
  const Index index = Index{blockIdx.x} * blockDim.x + threadIdx.x;
  if (index >= count) return;
  T* const w = blocks + 4 * index;
  const int xx = 3 * x;
  const int yy = 3 - xx;
  const T c = sqrt(w[yy] / sqrt(w[xx] * w[yy] - w[1] * w[1]));
  w[1 + x] = -c * w[1] / w[yy];
  w[2 - x] = 0;
  w[xx] = c;
  w[yy] = 1 / c;
}

/// Scaling out of place by two batched products. It treats R as a full matrix.
template <class T>
class Composition {
 public:
  Composition(const Workload<T>& workload, cublasHandle_t handle, T* out)
      : shape_(workload.shape),
        handle_(handle),
        in_(workload.entries.data()),
        out_(out),
        blocks_(workload.gpu, 4 * shape_.count * shape_.pairs()) {}

  void operator()() const {
    const Index pairs = shape_.count * shape_.pairs();
    const int length = static_cast<int>(shape_.rows);
    const int ld = static_cast<int>(shape_.cols);
    constexpr cublasOperation_t n = CUBLAS_OP_N;
    constexpr cublasOperation_t t = CUBLAS_OP_T;
    for_each_run([&](Index at, T* w, Index stride, int count) {
      const Operand p{in_ + at, along() ? length : ld, stride};
      product(along() ? t : n, along() ? n : t, 2, 2, length, p, p, {w, 2, 4}, count);
    });
    gram_to_block<<<(pairs + 255) / 256, 256>>>(blocks_.data(), pairs, shape_.factor == 'S');
    for_each_run([&](Index at, T* w, Index stride, int count) {
      if (along()) {
        product(n, n, length, 2, 2, {in_ + at, length, stride}, {w, 2, 4},
                {out_ + at, length, stride}, count);
      } else {
        product(t, n, 2, length, 2, {w, 2, 4}, {in_ + at, ld, stride}, {out_ + at, ld, stride},
                count);
      }
    });
  }

 private:
  struct Operand {
    T* data;
    int ld;
    Index stride;
  };

  bool along() const { return (shape_.factor == 'R') == (shape_.layout == Layout::row_major); }

  /// body(first entry, first block, stride, count) for the longest runs of evenly spaced pairs.
  template <class Body>
  void for_each_run(const Body& body) const {
    const int count = static_cast<int>(shape_.count);
    const int pairs = static_cast<int>(shape_.pairs());
    if (along()) return body(0, blocks_.data(), 2 * shape_.rows, count * pairs);
    if (count == 1) return body(0, blocks_.data(), 2, pairs);
    for (Index j = 0; j < pairs; ++j) {
      body(2 * j, blocks_.data() + 4 * j * count, shape_.rows * shape_.cols, count);
    }
  }

  void product(cublasOperation_t op_a, cublasOperation_t op_b, int m, int n, int k, Operand a,
               Operand b, Operand c, int count) const {
    constexpr auto gemm = std::get<std::is_same_v<T, double>>(
        std::pair(&cublasSgemmStridedBatched, &cublasDgemmStridedBatched));
    const T one = 1;
    const T zero = 0;
    check(gemm(handle_, op_a, op_b, m, n, k, &one, a.data, a.ld, a.stride, b.data, b.ld, b.stride,
               &zero, c.data, c.ld, c.stride, count));
  }

  Shape shape_;
  cublasHandle_t handle_;
  T* in_;
  T* out_;
  Buffer<T> blocks_;
};

/// A rival that did another job would make the comparison worthless.
template <class T>
void check_agreement(const Workload<T>& workload, const Buffer<T>& rivals) {
  const auto sample = [&](const Buffer<T>& batch) {
    return to_host(workload.gpu, std::span(batch).first(2));
  };
  const std::vector<T> ours = sample(workload.entries);
  const std::vector<T> theirs = sample(rivals);
  if (!(std::hypot(ours[0] - theirs[0], ours[1] - theirs[1]) <
        std::hypot(ours[0], ours[1]) / 100)) {
    throw std::runtime_error("the cuBLAS composition gives another result");
  }
}

template <class T>
void race(const Executor& gpu, cublasHandle_t handle, const Shape& shape, int repeats) {
  const Workload<T> workload(gpu, shape);
  const Buffer<T> out(gpu, shape.entries());
  const double copy = median_time(repeats, [&] { srscale::copy(gpu, workload.entries, out); });
  const double cublas = median_time(repeats, Composition<T>(workload, handle, out.data()));
  const double scale = median_time(repeats, [&] { workload.scale(); });
  if (shape.factor == 'S') check_agreement(workload, out);
  const double passes = median_time(repeats, [&] { workload.scale_in_passes(); });

  std::printf("%-6s %c %-6s %9td %7td %5td %9.3f %8.0f %7.2f %7.2f %7.2f\n",
              sizeof(T) == 4 ? "float" : "double", shape.factor,
              shape.layout == Layout::row_major ? "row" : "column", shape.count, shape.rows,
              shape.cols, copy, 2e-6 * sizeof(T) * static_cast<double>(shape.entries()) / copy,
              scale / copy, passes / copy, cublas / copy);
}

std::vector<Shape> shapes(bool tiny) {
  // Far more than any cache holds.
  const Index entries = tiny ? 512 : Index{1} << 26;
  const std::vector<Index> orders =
      tiny ? std::vector<Index>{6, 20}
           : std::vector<Index>{4, 8, 10, 16, 30, 32, 64, 128, 256, 1024, 8192};
  std::vector<Shape> all;
  for (const Layout layout : {Layout::row_major, Layout::column_major}) {
    for (const char factor : {'R', 'S'}) {
      for (const Index order : orders) {
        all.push_back(
            {factor, layout, Ordering::interleaved, entries / (order * order), order, order});
      }
    }
    all.push_back({'S', layout, Ordering::interleaved, 1, tiny ? 100 : 1'000'000, 64});
  }
  return all;
}

void run(bool only_check) {
  const Cuda gpu;
  const auto handle = owned(cublasCreate, cublasDestroy);
  cudaDeviceProp device{};
  check(cudaGetDeviceProperties(&device, 0));
  // Or each wait would hand the scratch back to the system, and each call would fetch it anew.
  cudaMemPool_t pool = nullptr;
  std::uint64_t keep_all = UINT64_MAX;
  check(cudaDeviceGetDefaultMemPool(&pool, 0));
  check(cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &keep_all));

  std::printf(
      "%s. %s\n", device.name,
      only_check ? "These figures mean nothing." : "The last three are times over the copy's.");
  std::printf(
      "type   . layout     count    rows  cols   copy ms     GB/s   scale  passes  cuBLAS\n");
  const int repeats = only_check ? 1 : 11;
  for (const Shape& shape : shapes(only_check)) {
    race<float>(gpu, handle.get(), shape, repeats);
    race<double>(gpu, handle.get(), shape, repeats);
  }
}

}  // namespace
}  // namespace srscale::bench

int main(int argc, char** argv) try {
  const bool only_check = argc == 2 && std::string_view(argv[1]) == "--check";
  if (argc > 1 && !only_check) throw std::invalid_argument("usage: srscale_gpu_bench [--check]");
  srscale::bench::run(only_check);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
