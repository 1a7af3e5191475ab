// κ of a group: the matrices that one thread takes at a time, copied to its scratch as doubles.
#pragma once

#include <array>

#include "srscale/condition.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// What the groups of one call share.
struct ConditionGroup {
  ConditionGroup(Index row_count, Index col_count, const ConditionOptions& options);

  /// Where entry (i, j) of a member lies in the scratch. A triangle is an upper one.
  Index offset(Index member, Index i, Index j) const { return (j * ld + i) * members + member; }

  static constexpr Index most_members = 8;

  using PerMember = std::array<double, most_members>;

  struct Findings {
    /// NaN if the member is not finite. The rest holds only where κ is finite.
    PerMember kappa;
    /// The powers of two that the matrix was divided by, one after the other, which gave A.
    PerMember units[2];
    /// What the inverse in the scratch was divided by.
    PerMember inverse_unit;
    /// A part of the scratch that is free again, with room for two columns.
    double* spare;
  };

  /// Each member's κ. Its triangle, or the R of its Q·R, is left as a multiple of the inverse.
  Findings compute(double* scratch) const;

  Index rows;
  Index cols;
  Norm norm;
  bool triangular;
  /// A large matrix is a group by itself, and needs an openblas::Session. The shape alone decides,
  /// so that no result depends on the size of the batch.
  bool large;
  Index members;
  /// The leading dimensions of the matrices, and of square ones with as many columns.
  Index ld;
  Index square_ld;
  /// Of the scratch, which begins with the matrices.
  Index bytes = 0;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
