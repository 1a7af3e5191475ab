// The normal forms, with vectors, against LAPACK's Hermitian solver: zheevd of i·A, and for
// Williamson's, dpotrf and then zheevd of i·G·J·Gᵀ. LAPACK has its workspace at hand, and is spared
// making real vectors out of its complex ones.
#include <cblas.h>

#include <algorithm>
#include <complex>
#include <random>

#define lapack_complex_double std::complex<double>
#include <lapacke.h>

#include "race.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {
namespace {

using Array = std::vector<double>;

/// zheevd of i·A, for a column-major A of which the upper triangle is given.
class Hermitian {
 public:
  explicit Hermitian(int order) : n_(order), size_(2 * order * order + 70 * order) {}

  template <class Entry>
  void solve(const Entry& entry) {
    for (Index j = 0; j < n_; ++j) {
      for (Index i = 0; i <= j; ++i) matrix_[j * n_ + i] = {0, entry(i, j)};
    }
    LAPACKE_zheevd_work(LAPACK_COL_MAJOR, 'V', 'U', n_, matrix_.data(), n_, values_.data(),
                        work_.data(), size_, real_work_.data(), size_, integers_.data(), size_);
  }

 private:
  int n_;
  int size_;
  std::vector<std::complex<double>> matrix_ = std::vector<std::complex<double>>(size_);
  std::vector<std::complex<double>> work_ = matrix_;
  Array values_ = Array(n_);
  Array real_work_ = Array(size_);
  std::vector<lapack_int> integers_ = std::vector<lapack_int>(size_);
};

/// G ← G·U, for a random U that is orthogonal and symplectic: complex rotations of x + iy.
void mix(double* g, Index order, std::mt19937_64& engine) {
  std::normal_distribution<double> normal;
  for (Index turn = 0; turn < 2 * order * order; ++turn) {
    const Index p = 2 * static_cast<Index>(engine() % (order / 2));
    const Index q = (p + 2 + 2 * static_cast<Index>(engine() % (order / 2 - 1))) % order;
    std::complex<double> c(normal(engine), normal(engine)), s(normal(engine), normal(engine));
    const double length = std::sqrt(norm(c) + norm(s));
    c /= length;
    s /= length;
    for (double* row = g; row < g + order * order; row += order) {
      const std::complex<double> a(row[p], row[p + 1]), b(row[q], row[q + 1]);
      const std::complex<double> first = c * a + s * b, second = conj(c) * b - conj(s) * a;
      row[p] = first.real(), row[p + 1] = first.imag();
      row[q] = second.real(), row[q + 1] = second.imag();
    }
  }
}

/// A state whose symplectic eigenvalues are uniform in [1, 5], squeezed by up to r = 1.
void make_thermal(double* m, int order, std::mt19937_64& engine) {
  std::uniform_real_distribution<double> uniform;
  const Index n = order;
  Array g(n * n);
  for (Index j = 0; j < n; j += 2) {
    g[j * (n + 1)] = g[(j + 1) * (n + 1)] = std::sqrt(1 + 4 * uniform(engine));
  }
  mix(g.data(), n, engine);
  for (Index j = 0; j < n; j += 2) {
    const double sigma = std::exp(j == 0 ? 1 : uniform(engine));
    cblas_dscal(order, sigma, &g[j], order);
    cblas_dscal(order, 1 / sigma, &g[j + 1], order);
  }
  mix(g.data(), n, engine);
  cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, order, order, order, 1, g.data(), order,
              g.data(), order, 0, m, order);
}

void make_skew(double* a, int order, std::mt19937_64& engine) {
  std::normal_distribution<double> normal;
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < j; ++i) a[i * order + j] = -(a[j * order + i] = normal(engine));
  }
}

void race_form(benchmark::State& state, int order, bool skew) {
  const Index entries = Index{order} * order, count = std::max<Index>(16384 / entries, 8);
  Array input(count * entries), vectors(count * entries), values(count * order / 2);
  Array g(entries), product(entries);
  std::vector<Status> status(count);
  std::mt19937_64 engine(1);
  for (Index k = 0; k < count; ++k) {
    (skew ? make_skew : make_thermal)(&input[k * entries], order, engine);
  }
  const auto view = [&](Array& data) {
    return batch(data.data(), count, order, order, {.layout = Layout::column_major});
  };
  const Cpu cpu(1);
  Hermitian hermitian(order);

  const auto ours = [&] {
    if (skew) return skew_schur<double>(cpu, view(input), view(vectors), {values, status});
    williamson<double>(cpu, view(input), Ordering::interleaved, view(vectors), {values, status});
  };
  const auto theirs = [&] {
    for (const double* a = input.data(); a < input.data() + count * entries; a += entries) {
      if (skew) {
        hermitian.solve([&](Index i, Index j) { return a[j * order + i]; });
        continue;
      }
      for (Index j = 0; j < order; ++j) std::copy_n(a + j * order, j + 1, &g[j * order]);
      LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', order, g.data(), order);
      cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, order, order, order / 2, 1, g.data(),
                  2 * order, &g[order], 2 * order, 0, product.data(), order);
      hermitian.solve(
          [&](Index i, Index j) { return product[j * order + i] - product[i * order + j]; });
    }
  };
  race(state, {{"srscale", ours}, {"zheevd", theirs}});
  if (std::ranges::count(status, Status::ok) != count) state.SkipWithError("a matrix failed");
}

const bool registered = [] {
  constexpr int rounds = 21;
  for (const bool skew : {true, false}) {
    for (const int order : {4, 8, 16, 32, 64}) {
      const std::string name = skew ? "normal_form/skew_schur/" : "normal_form/williamson/";
      add_race(name + std::to_string(order) + "/1", rounds,
               [=](benchmark::State& state) { race_form(state, order, skew); });
    }
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
