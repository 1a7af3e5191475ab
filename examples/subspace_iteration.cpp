// Symplectic subspace iteration on a batch of Hamiltonian matrices:
//
//   repeat  X = H·S;  X = S·R;  S ← S·D⁻¹
//
// after which JᵀSᵀJ·H·S has the eigenvalues of H that are largest in magnitude. The loop stays on
// one stream, and copies nothing to the host. It runs twice: with the D that conditions S, and with
// the D of the textbook factorization, whose R has the diagonal blocks diag(r, ±r).
//
// Usage: subspace_iteration [COUNT]
// Compile with -DWITH_CUDA for the GPU. Exits with 1 if scaling did not help, or 77 without a GPU.
#include <cblas.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include <srscale/srscale.hpp>

#ifdef WITH_CUDA
#include <cublas_v2.h>
#include <cuda_runtime.h>
#endif

namespace {

using srscale::Index;
using Array = std::vector<double>;

constexpr Index order = 32;
constexpr Index wanted = 8;
constexpr int iterations = 30;

// All matrices are packed and column-major, as BLAS wants them.
constexpr srscale::Storage by_columns{.layout = srscale::Layout::column_major};

#ifdef WITH_CUDA

/// One stream, which srscale and cuBLAS share.
class Platform {
 public:
  static bool is_available() {
    int devices = 0;
    return cudaGetDeviceCount(&devices) == cudaSuccess && devices > 0;
  }

  Platform() {
    require(cudaStreamCreate(&stream_) == cudaSuccess, "cudaStreamCreate");
    require(cublasCreate(&blas_) == CUBLAS_STATUS_SUCCESS, "cublasCreate");
    require(cublasSetStream(blas_, stream_) == CUBLAS_STATUS_SUCCESS, "cublasSetStream");
  }
  Platform(const Platform&) = delete;
  Platform& operator=(const Platform&) = delete;
  ~Platform() {
    cublasDestroy(blas_);
    cudaStreamDestroy(stream_);
  }

  srscale::Executor executor() const { return srscale::Cuda{stream_}; }

  /// X = H·S
  void multiply(Index count, const double* h, const double* s, double* x) const {
    const double one = 1;
    const double zero = 0;
    const cublasStatus_t status = cublasDgemmStridedBatched(
        blas_, CUBLAS_OP_N, CUBLAS_OP_N, order, wanted, order, &one, h, order, order * order, s,
        order, order * wanted, &zero, x, order, order * wanted, static_cast<int>(count));
    require(status == CUBLAS_STATUS_SUCCESS, "cublasDgemmStridedBatched");
  }

 private:
  static void require(bool succeeded, const std::string& call) {
    if (!succeeded) throw std::runtime_error(call + " failed");
  }

  cudaStream_t stream_{};
  cublasHandle_t blas_{};
};

#else

struct Platform {
  static bool is_available() { return true; }

  srscale::Executor executor() const { return srscale::Cpu{}; }

  /// X = H·S
  void multiply(Index count, const double* h, const double* s, double* x) const {
    for (Index k = 0; k < count; ++k) {
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, order, wanted, order, 1,
                  h + k * order * order, order, s + k * order * wanted, order, 0,
                  x + k * order * wanted, order);
    }
  }
};

#endif

/// xᵀJy
double j_product(const double* x, const double* y) {
  double sum = 0;
  for (Index i = 0; i < order; i += 2) sum += x[i] * y[i + 1] - x[i + 1] * y[i];
  return sum;
}

/// The eigenvalues come in pairs ±λ. The wanted ones are ±10, ±8, ±6 and ±4, and the rest below 1.
double eigenvalue(Index i) {
  const Index pair = i / 2;
  const double size = i < wanted ? 10 - 2 * static_cast<double>(pair) : 4 / static_cast<double>(i);
  return i % 2 == 0 ? size : -size;
}

Array gaussian(Index size, std::mt19937_64& engine) {
  std::normal_distribution<double> normal(0, 1 / std::sqrt(order));
  Array entries(size);
  std::ranges::generate(entries, [&] { return normal(engine); });
  return entries;
}

/// H = T·Λ·T⁻¹, where T is a product of symplectic transvections x ↦ x + (vᵀJx)·v.
Array hamiltonians(Index count, std::mt19937_64& engine) {
  constexpr Index transvections = 6;
  Array h(count * order * order);
  for (Index k = 0; k < count; ++k) {
    const Array vectors = gaussian(transvections * order, engine);
    for (Index j = 0; j < order; ++j) {
      double* const x = &h[(k * order + j) * order];
      const auto transvect = [&](Index which, double sign) {
        const double* const v = &vectors[which * order];
        cblas_daxpy(order, sign * j_product(v, x), v, 1, x, 1);
      };
      x[j] = 1;
      for (Index which = transvections - 1; which >= 0; --which) transvect(which, -1);
      for (Index i = 0; i < order; ++i) x[i] *= eigenvalue(i);
      for (Index which = 0; which < transvections; ++which) transvect(which, 1);
    }
  }
  return h;
}

/// The largest relative distance from a wanted eigenvalue to those of JᵀSᵀJ·X, where X = H·S.
double eigenvalue_error(const double* s, const double* x) {
  Array projected(wanted * wanted), real(wanted), imaginary(wanted), work(4 * wanted);
  for (Index j = 0; j < wanted; ++j) {
    for (Index i = 0; i < wanted; ++i) {
      const double product = j_product(s + (i ^ 1) * order, x + j * order);
      projected[j * wanted + i] = i % 2 == 0 ? -product : product;
    }
  }
  const lapack_int size = wanted, one = 1, work_size = 4 * wanted;
  lapack_int info = 0;
  LAPACK_dgeev("N", "N", &size, projected.data(), &size, real.data(), imaginary.data(), nullptr,
               &one, nullptr, &one, work.data(), &work_size, &info);
  if (info != 0) throw std::runtime_error("dgeev failed");

  double worst = 0;
  for (Index i = 0; i < wanted; ++i) {
    double nearest = HUGE_VAL;
    for (Index j = 0; j < wanted; ++j) {
      nearest = std::min(nearest, std::hypot(real[j] - eigenvalue(i), imaginary[j]));
    }
    worst = std::max(worst, nearest / std::abs(eigenvalue(i)));
  }
  return worst;
}

/// The worst of a batch.
struct Outcome {
  double eigenvalue_error = 0;
  double kappa = 0;
};

Outcome iterate(const Platform& platform, const Array& host_h, const Array& start, bool scaled) {
  const srscale::Executor executor = platform.executor();
  const Index count = std::ssize(host_h) / (order * order);
  srscale::Buffer<double> h(executor, std::ssize(host_h)), kappa(executor, count);
  srscale::Buffer<double> s(executor, std::ssize(start)), x(executor, std::ssize(start));
  srscale::Buffer<double> r(executor, count * wanted * wanted);
  srscale::Buffer<srscale::Status> statuses(executor, iterations * count);
  const srscale::Scaling<double> d(executor, count, wanted / 2);
  const auto s_view = srscale::batch(s.data(), count, order, wanted, by_columns);
  const auto x_view = srscale::batch(x.data(), count, order, wanted, by_columns);
  const auto r_view = srscale::batch(r.data(), count, wanted, wanted, by_columns);
  srscale::copy(executor, host_h, h);
  srscale::copy(executor, start, s);

  for (int iteration = 0; iteration < iterations; ++iteration) {
    const std::span status(statuses.data() + iteration * count, count);
    platform.multiply(count, h.data(), s.data(), x.data());
    srscale::sr(executor, x_view, s_view, r_view, status);
    if (scaled) {
      srscale::scale_columns(executor, s_view, d, {.method = srscale::Method::frobenius});
    } else {
      srscale::row_scaling(executor, r_view, d, {.method = srscale::Method::unique});
      srscale::apply_to_columns(executor, d, s_view);
    }
  }

  platform.multiply(count, h.data(), s.data(), x.data());
  srscale::condition(executor, s_view, kappa);
  if (srscale::count_status(executor, statuses, srscale::Status::ok) != iterations * count) {
    throw std::runtime_error("a factorization broke down; srscale::symplectic_qr would pivot");
  }
  const Array host_s = srscale::to_host(executor, s);
  const Array host_x = srscale::to_host(executor, x);
  Outcome worst{.kappa = std::ranges::max(srscale::to_host(executor, kappa))};
  for (Index at = 0; at < std::ssize(host_s); at += order * wanted) {
    worst.eigenvalue_error =
        std::max(worst.eigenvalue_error, eigenvalue_error(&host_s[at], &host_x[at]));
  }
  return worst;
}

}  // namespace

int main(int argc, char** argv) try {
  const Index count = argc > 1 ? std::atoi(argv[1]) : 25;
  if (argc > 2 || count < 1) throw std::invalid_argument("usage: subspace_iteration [COUNT]");
  if (!Platform::is_available()) {
    std::puts("Skipped: there is no GPU.");
    return 77;
  }
  const Platform platform;
  std::mt19937_64 engine(1);
  const Array h = hamiltonians(count, engine);
  const Array start = gaussian(count * order * wanted, engine);

  const Outcome unscaled = iterate(platform, h, start, false);
  const Outcome scaled = iterate(platform, h, start, true);

  std::printf("Worst of %d Hamiltonian matrices of order %d, after %d iterations on %s:\n",
              static_cast<int>(count), static_cast<int>(order), iterations,
              std::string(platform.executor().name()).c_str());
  std::printf("                 eigenvalue error  kappa_2(S)\n");
  std::printf("without scaling  %16.1e  %10.1f\n", unscaled.eigenvalue_error, unscaled.kappa);
  std::printf("with scaling     %16.1e  %10.1f\n", scaled.eigenvalue_error, scaled.kappa);
  return scaled.eigenvalue_error < 1e-13 && scaled.kappa < unscaled.kappa ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
