// κ = ‖A‖·‖A⁺‖ through a triangular inverse, a chunk of the batch at a time and in double.
// A general A is first factored as Q·R.
#include <algorithm>
#include <stdexcept>
#include <string>

#include "algorithm/scale/formulas.hpp"
#include "condition/spectral.cuh"
#include "condition/steps.cuh"
#include "libraries.cuh"

namespace srscale::cuda {
namespace conditioning {
namespace {

/// The libraries state no limit, but put the batch on a short side of the grid.
constexpr Index most_in_chunk = 65535;
/// Above this many entries, one matrix is work enough for the device.
constexpr Index most_for_batched_qr = Index{256} * 256;

struct Problem {
  int rows;
  int cols;
  ConditionOptions options;

  bool is_general() const { return options.structure == Structure::general; }
  /// Q changes neither the 2-norm nor the Frobenius norm, so R⁻¹ can stand for A⁺ in those.
  bool is_invariant() const { return options.norm == Norm::two || options.norm == Norm::frobenius; }
  bool needs_pseudo_inverse() const { return is_general() && !is_invariant(); }
  int inverse_rows() const { return needs_pseudo_inverse() ? rows : cols; }
  bool factors_singly() const { return is_general() && Index{rows} * cols > most_for_batched_qr; }
};

/// A block for each of `count` items that have `size` entries.
Launch block_each(Index count, Index size) {
  constexpr Index entries_per_thread = 8;
  return {count, threads_for(size / entries_per_thread)};
}

Launch block_each(const Packed& a) {
  return block_each(a.count, a.size());
}

__global__ void point_at_matrices(Packed a) {
  for_own_items(a.count, [&](Index k) { a.pointers[k] = a[k]; });
}

class PackedScratch {
 public:
  PackedScratch(const Context& context, int count, int rows, int cols)
      : data_(context, Index{count} * rows * cols),
        pointers_(context, count),
        rows_(rows),
        cols_(cols) {
    if (count == 0) return;
    launch(context, "listing matrices", thread_each(count), point_at_matrices, first(count));
  }

  Packed first(int count) const { return {data_.data(), pointers_.data(), count, rows_, cols_}; }

 private:
  Scratch<double> data_;
  Scratch<double*> pointers_;
  int rows_;
  int cols_;
};

int qr_work_size(const Context& context, const Problem& problem) {
  if (!problem.factors_singly()) return 0;
  int size = 0;
  check(cusolverDnDgeqrf_bufferSize(Libraries::of(context).solver(), problem.rows, problem.cols,
                                    nullptr, problem.rows, &size),
        "sizing geqrf");
  return size;
}

/// The doubles of scratch that cuSOLVER's steps share.
Index solver_scratch_size(const Context& context, const Problem& problem, int count) {
  const bool spectral = problem.options.norm == Norm::two;
  return std::max<Index>(qr_work_size(context, problem),
                         spectral ? spectral_scratch_size(context, count, problem.cols) : 0);
}

/// The most matrices that fit under the cap together.
int chunk_size(const Context& context, const Problem& problem, Index count) {
  constexpr Index cap = scratch_cap / sizeof(double);
  // A, its inverse, R, two arrays of one entry a column, and a few numbers and pointers.
  const Index rows = Index{problem.rows} + problem.inverse_rows() + problem.cols + 2;
  const Index each = rows * problem.cols + 8;
  auto chunk = static_cast<int>(std::clamp<Index>(cap / each, 1, std::min(count, most_in_chunk)));
  while (chunk > 1 && chunk * each + solver_scratch_size(context, problem, chunk) > cap) chunk /= 2;
  return chunk;
}

/// The steps between load() and report(), and the scratch for one chunk.
class Pipeline {
 public:
  /// For chunks of `chunk` matrices, and a last one of `last`.
  Pipeline(const Context& context, const Problem& problem, int chunk, int last)
      : context_(context),
        problem_(problem),
        a_(context, chunk, problem.rows, problem.cols),
        inverse_(context, chunk, problem.inverse_rows(), problem.cols),
        r_(context, problem.is_general() ? chunk : 0, problem.cols, problem.cols),
        tau_(context, problem.is_general() ? chunk : 0, problem.cols, 1),
        column_exponents_(context, problem.is_general() ? Index{chunk} * problem.cols : 0),
        row_sums_(context, problem.is_general() ? 0 : Index{2} * chunk * problem.cols),
        qr_info_(context, problem.factors_singly() ? chunk : 0),
        solver_(context, std::max(solver_scratch_size(context, problem, chunk),
                                  solver_scratch_size(context, problem, last))),
        status_(context, chunk),
        norm_(context, chunk),
        inverse_norm_(context, chunk),
        inverse_exponent_(context, chunk) {}

  Packed matrices(int count) const { return a_.first(count); }

  Findings findings() const {
    return {status_.data(), norm_.data(), inverse_norm_.data(), inverse_exponent_.data()};
  }

  /// Completes the findings of the first `count` matrices.
  void run(int count) const {
    const Packed a = a_.first(count);
    const Packed inverse = inverse_.first(count);
    const Norm norm = problem_.options.norm;

    if (!problem_.is_invariant()) take_norms(a, norm, norm_.data());
    if (problem_.needs_pseudo_inverse()) {
      copy_on_device(context_, a.data, count * a.size(), inverse.data);
    }
    const Packed r = problem_.is_general() ? triangular_factor(a) : a;
    invert(r, inverse);
    if (problem_.is_invariant()) take_norms(r, norm, norm_.data());
    const Norm of_transpose = norm == Norm::one ? Norm::inf : Norm::one;
    take_norms(inverse, problem_.needs_pseudo_inverse() ? of_transpose : norm,
               inverse_norm_.data());
  }

 private:
  /// Destroys A.
  Packed triangular_factor(const Packed& a) const {
    const Packed r = r_.first(a.count);
    launch(context_, "normalising columns", block_each(Index{a.count} * a.cols, a.rows),
           normalise_columns, a, column_exponents_.data());
    if (!factor_qr(a, tau_.first(a.count))) throw std::runtime_error("geqrf refused an argument");
    launch(context_, "taking triangles", thread_each(r.count * r.size()), take_triangles, a,
           column_exponents_.data(), r);
    return r;
  }

  /// Returns whether every `info` is 0.
  bool factor_qr(const Packed& a, const Packed& tau) const {
    Libraries& libraries = Libraries::of(context_);
    if (!problem_.factors_singly()) {
      int info = 0;
      check(cublasDgeqrfBatched(libraries.blas(), a.rows, a.cols, a.pointers, a.rows, tau.pointers,
                                &info, a.count),
            "geqrfBatched");
      return info == 0;
    }
    const int work_size = qr_work_size(context_, problem_);
    for (int k = 0; k < a.count; ++k) {
      check(cusolverDnDgeqrf(libraries.solver(), a.rows, a.cols, a[k], a.rows, tau[k],
                             solver_.data(), work_size, qr_info_.data() + k),
            "geqrf");
    }
    return read_back(context_, qr_info_.data(), a.count) == std::vector<int>(a.count, 0);
  }

  /// Sets `x` to R⁻¹, or turns the A in it into (A⁺)ᵀ = (A·R⁻¹)·R⁻ᵀ. Then normalises it.
  void invert(const Packed& r, const Packed& x) const {
    const auto divide = [&](cublasSideMode_t side, cublasOperation_t operation) {
      const double one = 1;
      check(cublasDtrsmBatched(Libraries::of(context_).blas(), side, CUBLAS_FILL_MODE_UPPER,
                               operation, CUBLAS_DIAG_NON_UNIT, x.rows, x.cols, &one, r.pointers,
                               r.rows, x.pointers, x.rows, x.count),
            "trsmBatched");
    };
    if (problem_.needs_pseudo_inverse()) {
      divide(CUBLAS_SIDE_RIGHT, CUBLAS_OP_N);
      divide(CUBLAS_SIDE_RIGHT, CUBLAS_OP_T);
    } else {
      launch(context_, "making identities", block_each(x), fill_with_identities, x);
      divide(CUBLAS_SIDE_LEFT, CUBLAS_OP_N);
    }
    if (!problem_.is_general()) {
      launch(context_, "refining inverses", block_each(x), refine_inverses, x, r, row_sums_.data(),
             findings());
    }
    launch(context_, "normalising inverses", block_each(x), normalise_inverses, x, r, findings());
  }

  void take_norms(const Packed& a, Norm norm, double* norms) const {
    if (norm == Norm::two) {
      spectral_norms(context_, a, solver_.data(), norms);
    } else {
      launch(context_, "taking norms", block_each(a), measure, a, norm, norms);
    }
  }

  const Context& context_;
  Problem problem_;
  PackedScratch a_;
  PackedScratch inverse_;
  PackedScratch r_;
  PackedScratch tau_;
  Scratch<int> column_exponents_;
  Scratch<double> row_sums_;
  Scratch<int> qr_info_;
  Scratch<double> solver_;
  Scratch<Status> status_;
  Scratch<double> norm_;
  Scratch<double> inverse_norm_;
  Scratch<int> inverse_exponent_;
};

template <class T>
__global__ void condition_of_blocks(BlockConditionTask<T> task) {
  for_own_items(task.size, [&](Index j) {
    task.kappa[j] = algorithm::block_condition(task.c[j], task.f[j], task.norm);
  });
}

}  // namespace
}  // namespace conditioning

template <class T>
void run(const Context& context, const ConditionTask<T>& task) {
  using namespace conditioning;
  if (task.a.rows > INT32_MAX) {
    throw std::invalid_argument("a has a side too long for cuBLAS: " + std::to_string(task.a.rows));
  }
  const Problem problem{static_cast<int>(task.a.rows), static_cast<int>(task.a.cols), task.options};
  const int chunk = chunk_size(context, problem, task.a.count);
  const Pipeline pipeline(context, problem, chunk,
                          static_cast<int>((task.a.count - 1) % chunk + 1));
  const Findings findings = pipeline.findings();

  for (Index first = 0; first < task.a.count; first += chunk) {
    const auto count = static_cast<int>(std::min<Index>(chunk, task.a.count - first));
    Matrices<const T> in = task.a;
    in.data += first * in.stride;
    const Packed a = pipeline.matrices(count);
    launch(context, "loading matrices", block_each(a), load<T>, in, task.options, a,
           findings.status);
    pipeline.run(count);
    launch(context, "reporting condition numbers", thread_each(count), report<T>, count, findings,
           task.kappa + first, task.status == nullptr ? nullptr : task.status + first);
  }
}

template <class T>
void run(const Context& context, const BlockConditionTask<T>& task) {
  launch(context, "conditions of blocks", thread_each(task.size),
         conditioning::condition_of_blocks<T>, task);
}

SRSCALE_INSTANTIATE_RUN(ConditionTask);
SRSCALE_INSTANTIATE_RUN(BlockConditionTask);

}  // namespace srscale::cuda
