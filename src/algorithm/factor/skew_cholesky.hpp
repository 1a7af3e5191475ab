// skew_cholesky(), pfaffian() and slogpf().
//
// The pivots of a long sparse matrix can fall far below the range of its type. A matrix that comes
// near either end of the range is handed back, and solved again in unbounded numbers.
//
// So is one whose pivot has cancelled though it has a leaf, a row with a single entry. That entry
// is a factor of the Pfaffian, and a pivot that changes nothing else, so the second pass takes
// leaves first. Complete pivoting prefers larger entries, whose fill must cancel again.
#pragma once

#include "algorithm/factor/elimination.hpp"
#include "algorithm/factor/skew_input.hpp"
#include "algorithm/factor/skew_outcome.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class SkewCholesky : public Abilities {
 public:
  using In = Slices<Threads, T>;
  using Number = typename In::Number;
  static constexpr bool runs_unbounded = true;

  static Demand demand(const SkewCholeskyTask<T>& task) { return demand_of(task.a, false); }

  SRSCALE_HOST_DEVICE SkewCholesky(Arena& arena, const SkewCholeskyTask<T>& task)
      : state_(arena, round_up<Index>(task.a.rows, 2)) {}

  SRSCALE_HOST_DEVICE bool solve(const Threads& team, const SkewCholeskyTask<T>& task,
                                 Index k) const {
    const Index order = task.a.rows;
    Progress progress{SkewOutcome<T>(task)};
    if (order > 0 && !factorize(team, task, k, progress)) return false;
    if (task.r.data != nullptr) write_factor(team, task, k, progress);
    team.once([&] { progress.report(task, k); });
    return true;
  }

 private:
  static constexpr bool is_bounded = std::same_as<Number, T>;

  struct Progress : SkewOutcome<T> {
    /// A pivot above this has lost nothing to underflow.
    Number floor{};

    SRSCALE_HOST_DEVICE bool accepts(Number pivot) {
      this->add(pivot);
      return abs(pivot) > floor && isfinite(pivot);
    }
  };

  /// This and the next two return false to hand the matrix back.
  SRSCALE_HOST_DEVICE bool factorize(const Threads& team, const SkewCholeskyTask<T>& task, Index k,
                                     Progress& progress) const {
    const Index n = state_.order / 2;
    team.for_each(state_.a.cols, [&](Index i) {
      state_.remains[i] = Number(i < 2 * n ? 1 : 0);
      if (i >= 2 * n) return;
      state_.origin[i] = static_cast<std::int32_t>(from_interleaved(i, n, task.ordering));
      state_.position[i] = static_cast<std::int32_t>(to_interleaved(i, n, task.ordering));
    });
    const SkewInput<Number> input = read_skew(team, task.a, k, task.tolerance, state_.a);
    progress.status = input.status;
    if (input.status == Status::not_finite) return true;
    if constexpr (is_bounded) {
      progress.floor = smallest_normal<T> / epsilon<T> * larger(T{1}, sqrt(input.largest_entry));
      const bool is_tiny = input.largest_entry > 0 && input.largest_entry < progress.floor;
      if (is_tiny || input.largest_entry > largest_finite<T> * T{0x1p-24}) return false;
    }
    if (input.status != Status::ok || task.a.rows % 2 != 0) return true;
    if (!(task.pivot ? eliminate_with_pivoting(team, task.a, k, input.norm, progress)
                     : eliminate_in_order(team, input.norm, progress))) {
      return false;
    }
    if constexpr (is_bounded) {
      if (progress.rank < 2 * n) return !may_have_underflowed(team, task.a, k, progress.floor);
    }
    return true;
  }

  /// Complete pivoting. The entries come in opposite pairs, so the pivot can always be positive.
  SRSCALE_HOST_DEVICE bool eliminate_with_pivoting(const Threads& team, const Matrices<const T>& a,
                                                   Index k, Number norm, Progress& progress) const {
    Number pivot = state_.find_peaks(team, 0);
    bool cleaned = false;
    [[maybe_unused]] bool may_have_leaf = true;
    while (pivot > Number{}) {
      if (!isfinite(pivot)) return false;
      const Index done = progress.rank;
      Index q = In::find(team, state_.peak, state_.order, pivot);
      Index p = In::find(team, state_.a[q], state_.order, -pivot);
      if constexpr (!is_bounded) {
        const Index leaf = find_leaf(team, state_.order, [&](Index i, Index j) {
          return state_.position[i] >= done && state_.a(i, j) != Number{};
        });
        if (leaf < state_.order) {
          pivot = state_.largest_in_row(team, leaf);
          const bool comes_second = state_.peak[leaf] == pivot;
          q = comes_second ? leaf : In::find(team, state_.a[leaf], state_.order, pivot);
          p = comes_second ? In::find(team, state_.a[leaf], state_.order, -pivot) : leaf;
        }
      }
      if constexpr (is_bounded) {
        constexpr T doubtful = doubtful_pivot<T>;
        if (may_have_leaf && pivot < doubtful * norm) {
          const auto is_entry = [&](Index i, Index j) { return a(k, i, j) != 0; };
          may_have_leaf = find_leaf(team, a.rows, is_entry) < a.rows;
          if (may_have_leaf && state_.is_below_its_terms(team, done, p, q, doubtful)) return false;
        }
      }
      cleaned = !cleaned && state_.is_noise(team, done, p, q, norm);
      if (cleaned) {
        pivot = state_.drop_noise(team, done, norm);
        continue;
      }
      progress.negative ^= state_.assign(team, p, done);
      progress.negative ^= state_.assign(team, q, done + 1);
      if (!progress.accepts(pivot)) return false;
      pivot = state_.eliminate(team, done, p, q, sqrt(pivot));
    }
    return true;
  }

  /// A zero pivot is passed over if both of its rows are zero, and is a breakdown otherwise.
  SRSCALE_HOST_DEVICE bool eliminate_in_order(const Threads& team, Number norm,
                                              Progress& progress) const {
    bool has_grown = false;
    for (Index done = 0; done < state_.order; done += 2) {
      const Index p = state_.origin[done];
      const Index q = state_.origin[done + 1];
      if (state_.is_noise(team, done, p, q, norm)) {
        if (state_.drop_noise(team, done, unpivoted_growth<T> * norm) == Number{}) break;
      }
      const Number pivot = state_.a(p, q);
      const Number p_size = state_.largest_in_row(team, p);
      const Number q_size = state_.largest_in_row(team, q);
      const Number size = larger(p_size, q_size);
      if (!isfinite(pivot) || !isfinite(size)) return false;
      if (size == Number{}) continue;
      // The rounding errors of the update would be as large as A, or earlier ones are all of the
      // pivot.
      const Number growth = size / norm * smaller(p_size, q_size);
      if (abs(pivot) <= rounding<T> * growth ||
          (has_grown && state_.is_below_its_terms(team, done, p, q, rounding<T>))) {
        progress.status = Status::breakdown;
        break;
      }
      has_grown = has_grown || growth > unpivoted_growth<T> * abs(pivot);
      const Number root = sqrt(abs(pivot));
      if (!progress.accepts(pivot) || !isfinite(size / root)) return false;
      state_.eliminate(team, done, p, q, pivot < Number{} ? -root : root);
    }
    return true;
  }

  /// Whether a zero pivot could be an entry of A, or a product of two of R, that was flushed.
  SRSCALE_HOST_DEVICE bool may_have_underflowed(const Threads& team, const Matrices<const T>& a,
                                                Index k, T floor) const {
    bool found = false;
    read(team, a, k, [&](Index i, Index j, T entry) {
      const T of_r = state_.a(i, j);
      found |= (entry != 0 && abs(entry) < floor) || (of_r != 0 && of_r * of_r < floor);
    });
    return team.join(found, [](bool first, bool second) { return first || second; });
  }

  SRSCALE_HOST_DEVICE void write_factor(const Threads& team, const SkewCholeskyTask<T>& task,
                                        Index k, Progress& progress) const {
    const Index order = state_.order;
    const Matrix<Number> a = state_.a;
    if (!is_bounded && progress.status == Status::ok) {
      const int misfit = team.max(order, [&](Index i) {
        bool fits = a(i, i) == Number{} || static_cast<T>(a(i, i)) != 0;
        for (Index j = 0; j < order; ++j) fits = fits && isfinite(static_cast<T>(a(i, j)));
        return fits ? 0 : 1;
      });
      if (misfit != 0) progress.status = Status::out_of_range;
    }
    const bool ok = progress.status == Status::ok;
    std::int32_t* const permutation = state_.position;
    team.for_each(order, [&](Index i) {
      permutation[i] = state_.origin[to_interleaved(i, order / 2, task.ordering)];
      task.permutation[k * order + i] = ok ? permutation[i] : i;
    });
    if (!ok) return write(team, task.r, k, [](Index, Index) { return T{0}; });
    // The entries outside the triangle are zero already. Adding 0 clears their signs.
    write(team, task.r, k, [=](Index i, Index j) {
      return static_cast<T>(a(permutation[i], permutation[j])) + T{0};
    });
  }

  Elimination<Threads, T> state_;
};

}  // namespace srscale::algorithm
