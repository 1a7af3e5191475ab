#include "condition/spectral.cuh"

#include "libraries.cuh"

namespace srscale::cuda {
namespace {

/// The limit of gesvdjBatched.
constexpr int most_for_jacobi = 32;
/// gesvdaStridedBatched works on AᵀA, which ruins the small singular values but not the largest.
/// Above this order one matrix fills the device, and gesvd takes them in turn.
constexpr int most_for_batches = 256;

constexpr cusolverEigMode_t values_only = CUSOLVER_EIG_MODE_NOVECTOR;

/// One batch's calls to cuSOLVER, and the parts of the scratch that they use.
class Solver {
 public:
  /// With a null `scratch`, it can only tell its size.
  Solver(const Context& context, int count, int order, double* scratch)
      : context_(context), libraries_(Libraries::of(context)), count_(count), n_(order) {
    const auto take = [&](Index doubles) {
      double* part = scratch == nullptr ? nullptr : scratch + size_;
      size_ += round_up<Index>(doubles, 32);  // Aligned as an allocation would be.
      return part;
    };
    const Index square = Index{n_} * n_;
    copy_ = take(n_ <= most_for_jacobi ? count * square : square);
    // The batched routines write to U and V even when asked for values only.
    u_ = take(is_batched() ? count * square : 0);
    v_ = take(is_batched() ? count * square : 0);
    sigma_ = take(Index{count} * n_);
    info_ = reinterpret_cast<int*>(take(count));
    work_size_ = larger(batch_work_size(), single_work_size());
    work_ = take(work_size_);
  }

  Index scratch_size() const { return size_; }
  bool is_batched() const { return n_ <= most_for_batches; }

  void solve_batch(const Packed& a, double* norms) const;
  void solve_one(const double* a, double* norm) const;

 private:
  int batch_work_size() const;
  int single_work_size() const;
  void collect(int count, double* norms) const;

  const Context& context_;
  Libraries& libraries_;
  int count_;
  int n_;
  Index size_ = 0;
  double* copy_ = nullptr;
  double* u_ = nullptr;
  double* v_ = nullptr;
  double* sigma_ = nullptr;
  int* info_ = nullptr;
  double* work_ = nullptr;
  int work_size_ = 0;
};

int Solver::batch_work_size() const {
  const Index square = Index{n_} * n_;
  int size = 0;
  if (n_ <= most_for_jacobi) {
    check(cusolverDnDgesvdjBatched_bufferSize(libraries_.solver(), values_only, n_, n_, copy_, n_,
                                              sigma_, u_, n_, v_, n_, &size, libraries_.jacobi(),
                                              count_),
          "sizing gesvdjBatched");
  } else if (is_batched()) {
    check(cusolverDnDgesvdaStridedBatched_bufferSize(libraries_.solver(), values_only, 1, n_, n_,
                                                     copy_, n_, square, sigma_, n_, u_, n_, square,
                                                     v_, n_, square, &size, count_),
          "sizing gesvdaStridedBatched");
  }
  return size;
}

int Solver::single_work_size() const {
  int size = 0;
  check(cusolverDnDgesvd_bufferSize(libraries_.solver(), n_, n_, &size), "sizing gesvd");
  return size;
}

void Solver::solve_batch(const Packed& a, double* norms) const {
  if (n_ <= most_for_jacobi) {
    copy_on_device(context_, a.data, count_ * a.size(), copy_);
    check(
        cusolverDnDgesvdjBatched(libraries_.solver(), values_only, n_, n_, copy_, n_, sigma_, u_,
                                 n_, v_, n_, work_, work_size_, info_, libraries_.jacobi(), count_),
        "gesvdjBatched");
  } else {
    check(cusolverDnDgesvdaStridedBatched(libraries_.solver(), values_only, 1, n_, n_, a.data, n_,
                                          a.size(), sigma_, n_, u_, n_, a.size(), v_, n_, a.size(),
                                          work_, work_size_, info_, nullptr, count_),
          "gesvdaStridedBatched");
  }
  collect(count_, norms);
}

void Solver::solve_one(const double* a, double* norm) const {
  copy_on_device(context_, a, Index{n_} * n_, copy_);
  check(cusolverDnDgesvd(libraries_.solver(), 'N', 'N', n_, n_, copy_, n_, sigma_, nullptr, n_,
                         nullptr, n_, work_, work_size_, nullptr, info_),
        "gesvd");
  collect(1, norm);
}

__global__ void collect_norms(int count, int order, const double* sigma, const int* info,
                              double* norms) {
  for_own_items(count, [&](Index k) {
    // A normalised matrix has an entry of 1 or more, so a norm far below that is a failure too.
    const double norm = info[k] == 0 ? sigma[k * order] : 0;
    norms[k] = norm > 0.5 && isfinite(norm) ? norm : not_a_number<double>;
  });
}

void Solver::collect(int count, double* norms) const {
  launch(context_, "collecting singular values", thread_each(count), collect_norms, count, n_,
         sigma_, info_, norms);
}

}  // namespace

Index spectral_scratch_size(const Context& context, int count, int order) {
  return Solver(context, count, order, nullptr).scratch_size();
}

void spectral_norms(const Context& context, const Packed& a, double* scratch, double* norms) {
  const Solver solver(context, a.count, a.cols, scratch);
  std::vector<double> found(a.count, not_a_number<double>);
  if (solver.is_batched()) {
    solver.solve_batch(a, norms);
    found = read_back(context, norms, a.count);
  }
  for (int k = 0; k < a.count; ++k) {
    if (std::isnan(found[k])) solver.solve_one(a[k], norms + k);
  }
}

}  // namespace srscale::cuda
