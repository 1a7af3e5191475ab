#include "scale_peers.hpp"

#include <cblas.h>
#include <lapack.h>

#include <Eigen/Core>
#include <cmath>
#include <vector>

// lapack.h does not declare these.
extern "C" {
void slaqge_(const int*, const int*, float*, const int*, const float*, const float*, const float*,
             const float*, const float*, char*, std::size_t);
void dlaqge_(const int*, const int*, double*, const int*, const double*, const double*,
             const double*, const double*, const double*, char*, std::size_t);
}

namespace srscale::bench {
namespace {

template <class T, class Single, class Double>
constexpr auto pick(Single* single, Double* twice) {
  if constexpr (std::is_same_v<T, float>) {
    return single;
  } else {
    return twice;
  }
}

/// Theorem 3.1 as it is printed.
template <class T>
void form(const PeerTask<T>& task, Index at, T xx, T xy, T yy) {
  const T norm = std::sqrt(std::sqrt(xx * yy - xy * xy));
  task.block_norms[at] = norm;
  task.c[at] = std::sqrt(yy) / norm;
  task.f[at] = -xy / yy * task.c[at];
}

/// Small orders are fixed at compile time, and large triangles skip their zeros.
template <class T, int fixed>
void eigen_along(const PeerTask<T>& task) {
  using Vector = Eigen::Map<Eigen::Matrix<T, fixed, 1>>;
#pragma omp parallel for num_threads(task.threads)
  for (Index k = 0; k < task.count; ++k) {
    const Index pairs = (fixed > 0 ? fixed : task.order) / 2;
    for (Index j = 0; j < pairs; ++j) {
      const Index skip = task.triangular && fixed < 0 ? 2 * j : 0;
      T* first = task.data + (k * task.order + 2 * j) * task.length + skip;
      Vector x(first, task.length - skip), y(first + task.length, task.length - skip);
      const Index at = k * pairs + j;
      form(task, at, x.squaredNorm(), x.dot(y), y.squaredNorm());
      x = task.c[at] * x + task.f[at] * y;
      y *= 1 / task.c[at];
    }
  }
}

/// Works line by line on contiguous arrays, as Eigen does not vectorise strided ones.
template <class T>
void eigen_across(const PeerTask<T>& task) {
  using Array = Eigen::Array<T, Eigen::Dynamic, 1>;
  const Index order = task.order;
#pragma omp parallel num_threads(task.threads)
  {
    Array squares(order), products(order), own(order), next = Array::Zero(order);
#pragma omp for
    for (Index k = 0; k < task.count; ++k) {
      const auto line = [&](Index i) {
        return Eigen::Map<Array>(task.data + (k * task.length + i) * order,
                                 task.triangular ? (i | 1) + 1 : order);
      };
      squares.setZero();
      products.setZero();
      for (Index i = 0; i < task.length; ++i) {
        const auto v = line(i);
        const Index n = v.size();
        squares.head(n) += v.square();
        products.head(n - 1) += v.head(n - 1) * v.tail(n - 1);
      }
      for (Index j = 0; j < order; j += 2) {
        const Index at = (k * order + j) / 2;
        form(task, at, squares[j], products[j], squares[j + 1]);
        own[j] = task.c[at];
        own[j + 1] = 1 / task.c[at];
        next[j] = task.f[at];
      }
      for (Index i = 0; i < task.length; ++i) {
        auto v = line(i);
        const Index n = v.size();
        v.head(n - 1) = own.head(n - 1) * v.head(n - 1) + next.head(n - 1) * v.tail(n - 1);
        v[n - 1] *= own[n - 1];
      }
    }
  }
}

template <class T, int order>
void eigen_across_fixed(const PeerTask<T>& task) {
#pragma omp parallel for num_threads(task.threads)
  for (Index k = 0; k < task.count; ++k) {
    Eigen::Map<Eigen::Matrix<T, order, order>> m(task.data + k * order * order);
    for (Index j = 0; j < order; j += 2) {
      const Index at = (k * order + j) / 2;
      form(task, at, m.row(j).squaredNorm(), m.row(j).dot(m.row(j + 1)),
           m.row(j + 1).squaredNorm());
      m.row(j) = task.c[at] * m.row(j) + task.f[at] * m.row(j + 1);
      m.row(j + 1) *= 1 / task.c[at];
    }
  }
}

template <class T, int order>
bool eigen_fixed(const PeerTask<T>& task) {
  if (task.order != order || task.length != order) return false;
  task.along ? eigen_along<T, order>(task) : eigen_across_fixed<T, order>(task);
  return true;
}

}  // namespace

template <class T>
void eigen_loop(const PeerTask<T>& task) {
  if (eigen_fixed<T, 2>(task) || eigen_fixed<T, 4>(task) || eigen_fixed<T, 8>(task)) return;
  task.along ? eigen_along<T, Eigen::Dynamic>(task) : eigen_across(task);
}

template <class T>
void blas_loop(const PeerTask<T>& task) {
  constexpr auto dot = pick<T>(cblas_sdot, cblas_ddot);
  constexpr auto axpby = pick<T>(cblas_saxpby, cblas_daxpby);
  constexpr auto scal = pick<T>(cblas_sscal, cblas_dscal);
  const int step = task.along ? 1 : static_cast<int>(task.order);
  const Index to_next = task.along ? task.length : 1;
#pragma omp parallel for num_threads(task.threads)
  for (Index k = 0; k < task.count; ++k) {
    for (Index j = 0; j < task.order; j += 2) {
      const Index skip = task.triangular ? j : 0;
      const int n = static_cast<int>(task.length - skip);
      T* x = task.data + k * task.order * task.length + j * to_next + skip * step;
      T* y = x + to_next;
      const Index at = (k * task.order + j) / 2;
      form(task, at, dot(n, x, step, x, step), dot(n, x, step, y, step), dot(n, y, step, y, step));
      axpby(n, task.f[at], y, step, task.c[at], x, step);
      scal(n, 1 / task.c[at], y, step);
    }
  }
}

template <class T>
void equilibrate(const PeerTask<T>& task) {
  const int rows = static_cast<int>(task.along ? task.length : task.order);
  const int cols = static_cast<int>(task.along ? task.order : task.length);
  // These ratios make laqge scale the vectors, and not the other side.
  const T row_ratio = task.along ? 1 : 0;
  const T col_ratio = 1 - row_ratio;
#pragma omp parallel num_threads(task.threads)
  {
    std::vector<T> r(rows), c(cols);
#pragma omp for
    for (Index k = 0; k < task.count; ++k) {
      T* a = task.data + k * rows * cols;
      T ratios[2], largest;
      int info = 0;
      char done = 0;
      pick<T>(sgeequ_, dgeequ_)(&rows, &cols, a, &rows, r.data(), c.data(), ratios, ratios + 1,
                                &largest, &info);
      pick<T>(slaqge_, dlaqge_)(&rows, &cols, a, &rows, r.data(), c.data(), &row_ratio, &col_ratio,
                                &largest, &done, 1);
    }
  }
}

template decltype(eigen_loop<float>) eigen_loop<float>;
template decltype(eigen_loop<double>) eigen_loop<double>;
template decltype(blas_loop<float>) blas_loop<float>;
template decltype(blas_loop<double>) blas_loop<double>;
template decltype(equilibrate<float>) equilibrate<float>;
template decltype(equilibrate<double>) equilibrate<double>;

}  // namespace srscale::bench
