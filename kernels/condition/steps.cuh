// The kernels that prepare matrices for the libraries and measure what comes back. Those that use
// a BlockTeam take one block for each matrix.
#pragma once

#include <functional>

#include "algorithm/dense/inverse.hpp"
#include "backend/tasks/condition.hpp"
#include "condition/packed.cuh"
#include "team.cuh"

namespace srscale::cuda::conditioning {

/// What is known of each matrix so far. κ = norm · inverse_norm · 2^inverse_exponent.
struct Findings {
  Status* status;
  double* norm;
  double* inverse_norm;
  int* inverse_exponent;
};

/// The largest magnitude among the entries, or infinity unless all are finite.
__device__ inline double largest_entry(const BlockTeam& team, const double* entries, Index size) {
  return team.max(
      size, [&](Index at) { return isfinite(entries[at]) ? fabs(entries[at]) : infinity<double>; });
}

/// Brings the largest entry, which is finite, into [1, 2). Returns the exponent that it had.
__device__ inline int normalise(const BlockTeam& team, double* entries, Index size,
                                double largest) {
  const int exponent = largest == 0 ? 0 : ilogb(largest);
  team.for_each(size, [&](Index at) { entries[at] = ldexp(entries[at], -exponent); });
  return exponent;
}

/// A matrix whose fate is known is replaced with this, so that no SVD meets NaN or a zero matrix.
__device__ inline void make_identity(const BlockTeam& team, const Packed& a, Index k) {
  team.for_each(a.size(), [&](Index at) { a[k][at] = at % a.rows == at / a.rows ? 1 : 0; });
}

/// Whether too many rows are zero for full rank, which the rounding errors of Q·R would hide.
__device__ inline bool lacks_rows(const BlockTeam& team, const Packed& a, Index k) {
  const double nonzero_rows = team.sum(a.rows, [&](Index i) {
    for (Index j = a.cols - 1; j >= 0; --j) {
      if (a(k, i, j) != 0) return 1.0;
    }
    return 0.0;
  });
  return nonzero_rows < a.cols;
}

/// Copies, screens and normalises the matrices. A triangle is shuffled to the interleaved ordering,
/// which changes none of the four norms.
template <class T>
__global__ void load(Matrices<const T> in, ConditionOptions options, Packed a, Status* statuses) {
  const BlockTeam team;
  const Index k = blockIdx.x;
  const bool triangular = options.structure == Structure::triangular;
  const Ordering ordering = triangular ? options.ordering : Ordering::interleaved;
  const auto packed = [&](Index i) { return to_interleaved(i, a.rows / 2, ordering); };
  const bool by_rows = in.col_stride == 1;
  const Index line = by_rows ? a.cols : a.rows;
  team.for_each(a.size(), [&](Index at) {
    const Index i = by_rows ? at / line : at % line;
    const Index j = by_rows ? at % line : at / line;
    a(k, packed(i), packed(j)) = triangular && packed(i) > packed(j) ? 0 : in(k, i, j);
  });

  const double largest = largest_entry(team, a[k], a.size());
  Status status = Status::not_finite;
  if (isfinite(largest)) {
    normalise(team, a[k], a.size(), largest);
    status = lacks_rows(team, a, k) ? Status::singular : Status::ok;
  }
  if (status != Status::ok) make_identity(team, a, k);
  team.once([&] { statuses[k] = status; });
}

static __global__ void fill_with_identities(Packed a) {
  make_identity(BlockTeam{}, a, blockIdx.x);
}

/// Takes a block for each column. One may be far shorter than its neighbours, and its squares must
/// not underflow inside geqrf.
static __global__ void normalise_columns(Packed a, int* exponents) {
  const BlockTeam team;
  double* column = a.data + Index{blockIdx.x} * a.rows;
  const int exponent = normalise(team, column, a.rows, largest_entry(team, column, a.rows));
  team.once([&] { exponents[blockIdx.x] = exponent; });
}

/// Copies R out of a QR factorization, and undoes normalise_columns().
static __global__ void take_triangles(Packed qr, const int* exponents, Packed r) {
  for_own_items(r.count * r.size(), [&](Index at) {
    const Index column = at / r.rows;
    const Index i = at % r.rows;
    const bool inside = i <= column % r.cols;
    r.data[at] = inside ? ldexp(qr.data[column * qr.rows + i], exponents[column]) : 0;
  });
}

/// Inverts again each triangle whose inverse may have cancelled. `work` has two entries a column.
static __global__ void refine_inverses(Packed inverse, Packed r, double* work, Findings findings) {
  const BlockTeam team;
  const Index k = blockIdx.x;
  const auto r_entry = [&](Index i, Index j) { return r(k, i, j); };
  const auto x_entry = [&](Index i, Index j) -> double& { return inverse(k, i, j); };
  const double before = largest_entry(team, inverse[k], inverse.size());
  if (!isfinite(before) || before * r.cols <= algorithm::harmless_cancellation) return;
  if (!algorithm::may_have_cancelled(team, r.cols, r_entry, x_entry, 1, work + 2 * k * r.cols))
    return;
  algorithm::invert_in_two_words(team, r.cols, r_entry, x_entry);
  if (largest_entry(team, inverse[k], inverse.size()) * algorithm::most_repairable_error <=
      before) {
    team.once([&] { findings.status[k] = Status::not_converged; });
  }
}

/// As ‖A‖ ≥ 1, κ bounds the entries of the inverse and every sum on the way to them. So an inverse
/// that is not finite means that A is singular, or that κ overflows.
static __global__ void normalise_inverses(Packed inverse, Packed r, Findings findings) {
  const BlockTeam team;
  const Index k = blockIdx.x;
  const double largest = largest_entry(team, inverse[k], inverse.size());
  if (isfinite(largest)) {
    const int exponent = normalise(team, inverse[k], inverse.size(), largest);
    team.once([&] { findings.inverse_exponent[k] = exponent; });
  } else {
    make_identity(team, inverse, k);
    make_identity(team, r, k);
    team.once([&] { findings.status[k] = Status::singular; });
  }
}

/// The norm 1, ∞ or Frobenius of normalised matrices.
static __global__ void measure(Packed a, Norm norm, double* norms) {
  const BlockTeam team;
  const double* entries = a[blockIdx.x];
  double result = 0;
  if (norm == Norm::frobenius) {
    result = sqrt(team.sum(a.size(), [&](Index at) { return entries[at] * entries[at]; }));
  } else if (norm == Norm::inf) {
    result = team.max(a.rows, [&](Index i) {
      double sum = 0;
      for (Index j = 0; j < a.cols; ++j) sum += fabs(entries[j * a.rows + i]);
      return sum;
    });
  } else {
    // Each warp takes whole columns.
    result = team.max(blockDim.x, [&](Index thread) {
      double largest = 0;
      for (Index j = thread / warp_size; j < a.cols; j += blockDim.x / warp_size) {
        double sum = 0;
        for (Index i = thread % warp_size; i < a.rows; i += warp_size) {
          sum += fabs(entries[j * a.rows + i]);
        }
        largest = larger(largest, WarpTeam(warp_size).join(sum, std::plus<>{}));
      }
      return largest;
    });
  }
  team.once([&] { norms[blockIdx.x] = result; });
}

template <class T>
__global__ void report(int count, Findings findings, T* kappa, Status* statuses) {
  for_own_items(count, [&](Index k) {
    Status status = findings.status[k];
    double value = not_a_number<double>;
    if (status == Status::singular) {
      status = Status::ok;
      value = infinity<double>;
    } else if (status == Status::ok) {
      value = ldexp(findings.norm[k] * findings.inverse_norm[k], findings.inverse_exponent[k]);
      if (isnan(value)) status = Status::not_converged;
      // Rounding must not take κ below its least possible value.
      if (value < 1) value = 1;
    }
    kappa[k] = static_cast<T>(value);
    if (statuses != nullptr) statuses[k] = status;
  });
}

}  // namespace srscale::cuda::conditioning
