// κ = ‖A‖·‖A⁺‖ of a group, through a triangular inverse. A general A is first factored as Q·R.
#include "cpu/condition/group.hpp"

#include <stdexcept>
#include <string>

#include "cpu/condition/inverse.hpp"
#include "cpu/condition/spectral.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace conditioning {
namespace {

using Findings = ConditionGroup::Findings;

template <InLanes L>
struct Workspace {
  Workspace(const ConditionGroup& group, double* scratch)
      : a{scratch, group.rows, group.cols, group.ld, group.triangular},
        gram{scratch + group.parts.spare, group.cols, group.cols, group.square_ld, true},
        pseudo_inverse{gram.data, group.rows, group.cols, group.ld, false},
        spectral{scratch + group.parts.spectral, group.cols, spectral_work_columns, group.square_ld,
                 false},
        row_sums{scratch + group.parts.row_sums},
        qr{scratch + group.parts.qr} {}

  Matrix<L> a;
  Matrix<L> gram;
  Matrix<L> pseudo_inverse;
  Matrix<L> spectral;
  Column<L> row_sums;
  double* qr;
};

template <InLanes L>
void sum_rows(const Matrix<L>& a, Column<L> sums) {
  clear(a.rows, sums);
  for (Index j = 0; j < a.cols; ++j) {
    for_slices<L>(a.height(j),
                  [&](auto at) SRSCALE_LAMBDA { at.put(sums, at.of(sums) + abs(at.of(a[j]))); });
  }
}

/// The norm 1 or ∞.
template <InLanes L>
Number largest_sum(const Matrix<L>& a, Norm norm, Column<L> sums) {
  if (norm == Norm::inf) {
    sum_rows(a, sums);
  } else {
    for (Index j = 0; j < a.cols; ++j) {
      Number sum(0);
      for_slices<L>(a.height(j), [&](auto at) SRSCALE_LAMBDA { sum = sum + abs(at.of(a[j])); });
      sums.set(j, total<L>(sum));
    }
  }
  const Index size = norm == Norm::inf ? a.rows : a.cols;
  return largest_entry(Matrix<L>{sums.data, size, 1, size, false});
}

/// Whether Q·R has the norm of R.
bool is_invariant(Norm norm) {
  return norm == Norm::two || norm == Norm::frobenius;
}

/// The norm 2 or Frobenius.
template <InLanes L>
Number invariant_norm(const Matrix<L>& r, Norm norm, const Workspace<L>& work) {
  if (norm == Norm::two) return spectral_norm(r, work.gram, work.spectral);
  Number sum(0);
  for (Index j = 0; j < r.cols; ++j) sum = sum + dot(j + 1, r[j], r[j]);
  return sqrt(sum);
}

/// Any norm of the triangle of A, which must be normalised.
template <InLanes L>
Number triangle_norm(const Workspace<L>& work, Norm norm) {
  const Matrix<L> r = work.a.triangle();
  return is_invariant(norm) ? invariant_norm(r, norm, work) : largest_sum(r, norm, work.row_sums);
}

/// Normalises the triangle of A, and gives the norm that it had. NaN if it is not finite.
template <InLanes L>
Number measure_triangle(const Workspace<L>& work, Norm norm) {
  const Number unit = normalise(work.a.triangle());
  return any(unit == unit) ? triangle_norm(work, norm) * unit : unit;
}

/// Whether too many rows are zero for full rank, which the rounding errors of Q·R would hide.
template <InLanes L>
Number::Mask lacks_rows(const Matrix<L>& a, Column<L> sums) {
  sum_rows(a, sums);
  Number count(0);
  for_slices<L>(a.rows, [&](auto at) SRSCALE_LAMBDA {
    count = count + select(Number(0) < at.of(sums), Number(1), Number(0));
  });
  return total<L>(count) < Number(static_cast<double>(a.cols));
}

/// κ of a matrix whose largest entry lies in [1, 2), or NaN if it is singular. As ‖A‖ ≥ 1, κ bounds
/// the entries of the inverse and every sum on the way to them: they overflow only if κ does.
template <InLanes L>
Number normalised_condition(const Workspace<L>& work, Norm norm, Findings& found) {
  const Matrix<L>& a = work.a;
  const Matrix<L> r = a.triangle();
  const bool invariant = is_invariant(norm);

  Number norm_of_a = invariant ? Number(0) : largest_sum(a, norm, work.row_sums);
  if (!a.upper) factor_qr(a, work.qr);
  if (invariant) norm_of_a = invariant_norm(r, norm, work);

  invert(r);
  const Number unit = normalise(r);
  if (!any(unit == unit)) return unit;
  if (invariant || a.upper) {
    const Number inverse_norm = triangle_norm(work, norm) * unit;
    unit.store(found.inverse_unit.data());
    inverse_norm.store(found.inverse_norm.data());
    return norm_of_a * inverse_norm;
  }
  transposed_pseudo_inverse(a, work.qr, work.pseudo_inverse);
  const Norm of_transpose = norm == Norm::one ? Norm::inf : Norm::one;
  return norm_of_a * largest_sum(work.pseudo_inverse, of_transpose, work.row_sums) * unit;
}

template <InLanes L>
Number condition_of(const Workspace<L>& work, Norm norm, Findings& found) {
  const Number unit = normalise(work.a);
  const auto finite = unit == unit;
  if (!any(finite)) return unit;
  // No double brings a subnormal number to 1 in one step. A second leaves other lanes as they are.
  const bool subnormal = any(unit == Number(smallest_normal<double>));
  unit.store(found.units[0].data());
  (subnormal ? normalise(work.a) : Number(1)).store(found.units[1].data());

  const Number infinite(infinity<double>);
  // Rounding must not take κ below its least possible value.
  Number least(1);
  if (!work.a.upper) least = select(lacks_rows(work.a, work.row_sums), infinite, least);
  const Number kappa = normalised_condition(work, norm, found);
  return select(finite, select(kappa == kappa, larger(kappa, least), infinite), unit);
}

}  // namespace
}  // namespace conditioning

namespace {

/// Beyond these, a vector's worth of matrices outgrows the second-level cache.
constexpr Index most_small_cols = 128;
constexpr Index most_small_entries = 16384;

constexpr Index widest_vector = ConditionGroup::most_members;

/// An odd number of vectors, so that the columns spread over the sets of the cache.
Index leading_dimension(Index rows, bool large) {
  const Index vector = large ? widest_vector : 1;
  return (ceil_div(rows, vector) | 1) * vector;
}

}  // namespace

ConditionGroup::ConditionGroup(Index row_count, Index col_count, const ConditionOptions& options)
    : rows(row_count),
      cols(col_count),
      norm(options.norm),
      triangular(options.structure == Structure::triangular),
      large(cols > most_small_cols || rows * cols > most_small_entries),
      members(large ? 1 : Pack<double>::lanes),
      ld(leading_dimension(rows, large)),
      square_ld(leading_dimension(cols, large)) {
  if (ld > lapack::size_limit) {
    throw std::invalid_argument("a has a side too long for LAPACK: " + std::to_string(rows));
  }
  Index spare_ld = 0;
  if (norm == Norm::two) spare_ld = square_ld;
  if (!triangular && (norm == Norm::one || norm == Norm::inf)) spare_ld = ld;
  parts.spare = members * ld * cols;
  parts.row_sums = parts.spare + members * spare_ld * cols;
  parts.spectral = parts.row_sums + members * ld;
  parts.qr = parts.spectral + members * square_ld * conditioning::spectral_work_columns;
  parts.end = parts.qr + (large ? lapack::qr_work_size(cols) : members * cols);
}

ConditionGroup::Findings ConditionGroup::compute(double* scratch) const {
  using conditioning::InLanes, conditioning::Workspace;
  Findings found{};
  (large ? condition_of(Workspace<InLanes::entries>(*this, scratch), norm, found)
         : condition_of(Workspace<InLanes::matrices>(*this, scratch), norm, found))
      .store(found.kappa.data());
  return found;
}

ConditionGroup::PerMember ConditionGroup::measure(double* scratch) const {
  using conditioning::InLanes, conditioning::Workspace;
  PerMember norms{};
  (large ? measure_triangle(Workspace<InLanes::entries>(*this, scratch), norm)
         : measure_triangle(Workspace<InLanes::matrices>(*this, scratch), norm))
      .store(norms.data());
  return norms;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
