// κ = ‖M‖·‖M⁺‖ of one matrix, in double. As ‖M‖ ≥ 1, κ bounds the entries of the inverse and every
// sum on the way to them, so nothing overflows unless κ does.
#pragma once

#include "algorithm/condition/doubt.hpp"
#include "algorithm/condition/two_words.hpp"
#include "algorithm/dense/triangular.hpp"
#include "backend/algorithm.hpp"

namespace srscale::algorithm {
namespace conditioning {

/// Writes what is known of matrix k. Status::singular stands for κ = inf.
template <class T>
SRSCALE_HOST_DEVICE void report(const ConditionTask<T>& task, Index k, Status status, double kappa,
                                bool proven = false) {
  if (status == Status::singular) kappa = infinity<double>, status = Status::ok;
  // Rounding must not take κ below its least possible value.
  const T result = status == Status::ok ? static_cast<T>(larger(kappa, 1.0)) : not_a_number<T>;
  task.kappa[k] = result;
  if (task.status != nullptr) task.status[k] = status;
  if (task.reliable == nullptr) return;
  task.reliable[k] = proven || status != Status::ok || is_reliable(result, task.options.structure);
}

/// Sets the padding to zero.
template <Team Threads, class Entry>
SRSCALE_HOST_DEVICE void assign(const Threads& team, const Matrix<double>& a, const Entry& entry) {
  team.for_grid(a.rows, a.stride,
                [&](Index i, Index j) { a(i, j) = j < a.cols ? entry(i, j) : 0; });
}

/// The steps of Condition, which the path through cuSOLVER takes one by one.
template <Team Threads, class T>
struct Steps {
  /// The transpose of the pseudo-inverse.
  Matrix<double> x;
  /// Of the same shape, with room for one more row.
  Matrix<double> y;
  Matrix<double> work;

  SRSCALE_HOST_DEVICE Steps(Arena& arena, const ConditionTask<T>& task)
      : x(take_matrix<Threads, double>(arena, task.a.cols, task.a.rows)),
        y(take_matrix<Threads, double>(arena, task.a.cols + 1, task.a.rows)),
        work(take_matrix<Threads, double>(arena, norm_work_rows, task.a.cols)) {
    --y.rows;
  }

  /// Normalises M. It is `singular` only if rows or columns of zeros prove that.
  SRSCALE_HOST_DEVICE Status screen(const Threads& team, Operand<T>& m) const {
    const double largest = find_peaks(team, x.rows, x.cols, m, work[0]);
    if (!isfinite(largest)) return Status::not_finite;
    m.high = 1 / unit_of<double>(largest);
    m.low = 1 / unit_of<double>(largest * m.high);
    // Normalising may take an entry to zero, which proves nothing.
    const auto nonzero = [&](Index i, Index j) { return m.a(0, i, j) != 0; };
    return m.triangular || is_covered(team, m.a, x.rows, 0, nonzero) ? Status::ok
                                                                     : Status::singular;
  }

  /// Sets y to a triangular M. Otherwise sets x to M with each row i times factors()[i], since
  /// the squares of a short one would underflow.
  SRSCALE_HOST_DEVICE void load(const Threads& team, const Operand<T>& m) const {
    if (m.triangular) return assign(team, y, m);
    find_peaks(team, x.rows, x.cols, m, work[0]);
    team.for_each(x.rows, [&](Index i) { factors()[i] = 1 / unit_of<double>(work(0, i)); });
    assign(team, x, [&](Index i, Index j) { return m(i, j) * factors()[i]; });
  }

  SRSCALE_HOST_DEVICE double* factors() const { return work[1]; }

  /// x ← (x⁺)ᵀ, through x = U·Q. U takes the upper triangle of y.
  SRSCALE_HOST_DEVICE void invert_by_rows(const Threads& team) const {
    triangularise(team, x, y);
    assign(team, x, [&](Index i, Index j) { return x(i, j) / y(i, i); });
    solve_transposed(team, y, x);
  }

  /// Sets x in two words, and returns false if M is singular.
  SRSCALE_HOST_DEVICE bool invert_again(const Threads& team, const Operand<T>& m) const {
    assign(team, y, [](Index, Index) { return 0.0; });
    if (m.triangular) {
      set_identity(team, x);
      substitute(team, m, {x, y});
      return true;
    }
    assign(team, x, m);
    if (!eliminate(team, {x, y}, work[0])) return false;
    // The rest needs one word. L waits below the triangle of y, and counts backwards as an upper
    // one.
    team.for_grid(x.rows, x.rows, [&](Index i, Index j) {
      if (j <= i) y(i + 1, j) = x(i, j), x(i, j) = i == j ? 1 : 0;
    });
    invert_by_rows(team);
    const Index last = x.rows - 1;
    solve_transposed(
        team, [&](Index i, Index j) { return y(last - i + 1, last - j); },
        Matrix<double>{x[last], x.rows, x.cols, -x.stride});
    return true;
  }

  /// Takes the inverse of what load() gave to that of M, mends it if need be, and divides it by
  /// `unit`. With `doubted`, a general M needs no first inverse.
  SRSCALE_HOST_DEVICE Status review(const Threads& team, const Operand<T>& m, bool doubted,
                                    double& unit) const {
    const auto peak = [&] { return find_peaks(team, x.rows, x.cols, x, work[0]); };
    if (!m.triangular && !doubted) {
      assign(team, x, [&](Index i, Index j) { return x(i, j) * factors()[i]; });
    }
    double largest = doubted ? infinity<double> : peak();
    const double before = largest;
    const auto inverse = [&](Index i, Index j) { return m.triangular ? x(j, i) : x(i, j); };
    if (!isfinite(largest) ? !m.triangular
                           : largest * static_cast<double>(x.rows) > harmless_loss(m.triangular) &&
                                 is_doubtful(team, m, inverse, x.cols, 1, work[0], work[1])) {
      largest = invert_again(team, m) ? peak() : infinity<double>;
    }
    if (!isfinite(largest)) return Status::singular;
    unit = unit_of<double>(largest);
    assign(team, x, [&, factor = 1 / unit](Index i, Index j) { return x(i, j) * factor; });
    // Two words must either confirm the first inverse of a triangle, or have seven bits to spare.
    const bool lost = m.triangular && abs(largest - before) > largest / 128 &&
                      cancellation(team, m, inverse, work[0], work[1]) * unit > 0x1p99;
    return lost ? Status::not_converged : Status::ok;
  }

  /// ‖M‖·‖xᵀ‖ in the caller's norm. Destroys x.
  SRSCALE_HOST_DEVICE double norms(const Threads& team, const Operand<T>& m, Norm norm) const {
    double product = 1;
    for (int pass = 0; pass < 2; ++pass) {
      const bool of_inverse = pass == 0;
      if (!of_inverse) assign(team, x, m);
      if (norm == Norm::two) assign(team, y, [](Index, Index) { return 0.0; });
      product *= norm_of(team, x, of_inverse == m.triangular ? of_transpose(norm) : norm, y, work);
    }
    return product;
  }
};

}  // namespace conditioning

template <Team Threads, class T>
struct Condition : Abilities {
  conditioning::Steps<Threads, T> steps;

  static Demand demand(const ConditionTask<T>& task) {
    const Matrices<const T>& a = task.a;
    // A thread for each short row of M, or eight for a long one. Every thread repeats the scalar
    // steps, which are much of the work on a small matrix, so there each takes two rows.
    const Index few = a.cols <= 16 ? ceil_div<Index>(a.cols, 2) : a.cols;
    return {a.count, a.rows * a.cols * (a.cols + 64),
            a.rows <= 64 && a.cols <= 32 ? few : larger<Index>(8 * a.cols, 64)};
  }

  SRSCALE_HOST_DEVICE Condition(Arena& arena, const ConditionTask<T>& task) : steps(arena, task) {}

  /// @param doubted  whether another method has found that one word is too few
  SRSCALE_HOST_DEVICE void solve(const Threads& team, const ConditionTask<T>& task, Index k,
                                 bool doubted = false) const {
    conditioning::Operand<T> m(task, k);
    Status status = steps.screen(team, m);
    const bool proven = status == Status::singular;
    double kappa = 0;
    if (status == Status::ok) {
      doubted = doubted && !m.triangular;
      if (!doubted) {
        steps.load(team, m);
        m.triangular ? invert_transposed(team, steps.y, steps.x) : steps.invert_by_rows(team);
      }
      status = steps.review(team, m, doubted, kappa);
    }
    if (status == Status::ok) kappa *= steps.norms(team, m, task.options.norm);
    team.once([&] { conditioning::report(task, k, status, kappa, proven); });
  }
};

}  // namespace srscale::algorithm
