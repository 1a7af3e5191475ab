// κ = ‖A‖·‖A⁺‖ of a group, through a triangular inverse. A general A is first factored as Q·R.
#include "cpu/condition/group.hpp"

#include <stdexcept>
#include <string>

#include "backend/arena.hpp"
#include "backend/tasks/condition.hpp"
#include "cpu/condition/inverse.hpp"
#include "cpu/condition/spectral.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace conditioning {
namespace {

using Findings = ConditionGroup::Findings;

/// Whether Q·R has the norm of R.
bool is_invariant(Norm norm) {
  return norm == Norm::two || norm == Norm::frobenius;
}

template <InLanes L>
struct Workspace {
  Workspace(Arena& arena, const ConditionGroup& group) {
    const auto take = [&](Index size) { return arena.take<double>(group.members * size); };
    const Index n = group.cols;
    const bool forms_pseudo_inverse = !group.triangular && !is_invariant(group.norm);
    a = {take(group.ld * n), group.rows, n, group.ld, group.triangular};
    gram = {take(group.norm == Norm::two ? group.square_ld * n : 0), n, n, group.square_ld, true};
    pseudo_inverse = {take(forms_pseudo_inverse ? group.ld * n : 0), a.rows, n, a.ld, false};
    row_sums = {take(group.ld)};
    spectral = {take(gram.ld * spectral_work_columns), n, spectral_work_columns, gram.ld, false};
    qr = take(group.large ? lapack::qr_work_size(n) : n);
  }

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
  unit.store(found.inverse_unit.data());
  if (invariant || a.upper) return norm_of_a * (triangle_norm(work, norm) * unit);
  transposed_pseudo_inverse(a, work.qr, work.pseudo_inverse);
  return norm_of_a * largest_sum(work.pseudo_inverse, of_transpose(norm), work.row_sums) * unit;
}

template <InLanes L>
Number condition_of(const Workspace<L>& work, Norm norm, Findings& found) {
  found.spare = work.spectral.data;
  const Number unit = normalise(work.a);
  const auto finite = unit == unit;
  if (!any(finite)) return unit;
  // No double brings a subnormal number to 1 in one step. A second leaves other lanes as they are.
  const bool subnormal = any(unit == Number(smallest_normal<double>));
  unit.store(found.units[0].data());
  (subnormal ? normalise(work.a) : Number(1)).store(found.units[1].data());

  const Number kappa = normalised_condition(work, norm, found);
  return select(finite, select(kappa == kappa, kappa, infinity<double>), unit);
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
  bytes = Arena::measure<conditioning::Workspace<conditioning::InLanes::entries>>(*this);
}

ConditionGroup::Findings ConditionGroup::compute(double* scratch) const {
  using conditioning::InLanes, conditioning::Workspace;
  Findings found{};
  Arena arena(reinterpret_cast<std::byte*>(scratch));
  (large ? condition_of(Workspace<InLanes::entries>(arena, *this), norm, found)
         : condition_of(Workspace<InLanes::matrices>(arena, *this), norm, found))
      .store(found.kappa.data());
  return found;
}

}  // namespace srscale::cpu::SRSCALE_TARGET
