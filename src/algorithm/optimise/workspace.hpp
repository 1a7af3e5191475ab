// The scratch of one team. Arrays of one kind share a pointer, which spares registers.
#pragma once

#include "algorithm/dense/matrix.hpp"
#include "algorithm/optimise/pair.hpp"

namespace srscale::algorithm::optimise {

/// How many steps L-BFGS remembers.
inline constexpr int memory = 8;

/// How many scalings compete in `optimal`: its own, two more, and three for each side.
inline constexpr int most_candidates = 9;

/// Arrays of one Step for each pair.
enum class Steps : std::uint8_t {
  base,      ///< The D that the loaded matrices are scaled by.
  start,     ///< The D of `frobenius`.
  found,     ///< The D that the iteration found.
  accepted,  ///< This and the next two are further steps from `base`.
  trial,
  best,
  count
};

/// Arrays of one number for each row.
enum class Vector : std::uint8_t {
  temporary,
  other_temporary,
  gradient,
  trial_gradient,
  preconditioner,
  direction,
  count
};

/// A problem has two sides, M and its partner T, and minimises ‖D·M‖·‖D·T‖.
template <class W>
class Workspace {
 public:
  /// @param multiple  of entries that rows are padded to
  template <class T>
  SRSCALE_HOST_DEVICE Workspace(Arena& arena, const DirectTask<T>& task, Index multiple,
                                bool iterates)
      : pairs_(task.in.pairs), pitch_(round_up(order(), multiple)) {
    const bool balances = task.partner.data != nullptr;
    const Index general_length = task.in.triangular ? 0 : task.in.length;
    wide_pitch_ = round_up(balances ? task.partner.length : general_length, multiple);
    const bool inverts = !task.unique && !balances;
    const Index rest = larger(iterates ? 2 * area() : 0, order() * wide_pitch_);
    squares_ = arena.take<W>(iterates || inverts ? 2 * area() + rest : 0);
    vectors_ = arena.take<W>(iterates ? all_vectors * pitch_ + Index{2} * memory : 0);
    floors_ = arena.take<W>(iterates ? most_candidates : 0);
    shapes_ = arena.take<PairShape<W>>(order());
    determinants_ = arena.take<Determinant<W>>(pairs_);
    steps_ = arena.take<Step<W>>(iterates ? static_cast<int>(Steps::count) * pairs_ : pairs_);
    grams_ = arena.take<Gram<T>>(balances ? order() : pairs_);
    units_ = arena.take<int>(order());
  }

  SRSCALE_HOST_DEVICE Index pairs() const { return pairs_; }
  SRSCALE_HOST_DEVICE Index order() const { return 2 * pairs_; }
  SRSCALE_HOST_DEVICE Index pitch() const { return pitch_; }

  /// Of the caller's matrices: the input, and for side 1 the partner that it is balanced with.
  template <class T>
  SRSCALE_HOST_DEVICE Gram<T>* grams(int side) const {
    return static_cast<Gram<T>*>(grams_) + side * pairs_;
  }
  SRSCALE_HOST_DEVICE PairShape<W>* shapes(int side) const { return shapes_ + side * pairs_; }
  SRSCALE_HOST_DEVICE Determinant<W>* determinants() const { return determinants_; }
  /// Pair j of a loaded side is held divided by 2^units[j].
  SRSCALE_HOST_DEVICE int* units(int side) const { return units_ + side * pairs_; }
  SRSCALE_HOST_DEVICE Step<W>* steps(Steps name) const {
    return steps_ + static_cast<int>(name) * pairs_;
  }
  SRSCALE_HOST_DEVICE W* vector(Vector name) const { return vector(static_cast<int>(name)); }

  /// The memory of L-BFGS: moves, the changes of gradient that they made, and 2·memory numbers.
  SRSCALE_HOST_DEVICE W* move(int i) const { return vector(named_vectors + 2 * i); }
  SRSCALE_HOST_DEVICE W* change(int i) const { return vector(named_vectors + 2 * i + 1); }
  SRSCALE_HOST_DEVICE W* coefficients() const { return vector(all_vectors); }

  /// For each candidate, a logarithm that its product of norms cannot be below.
  SRSCALE_HOST_DEVICE W* floors() const { return floors_; }

  /// A side's triangular factor. Once the products are formed, these two are free for other use.
  SRSCALE_HOST_DEVICE Matrix<W> factor(int side) const { return square(side); }
  /// X·Xᵀ of a side X.
  SRSCALE_HOST_DEVICE Matrix<W> product(int side) const { return square(2 + side); }
  /// A general matrix on its way to a triangular factor. It overlays the products.
  SRSCALE_HOST_DEVICE Matrix<W> wide() const {
    return {square(2).data, order(), wide_pitch_, wide_pitch_};
  }

 private:
  static constexpr int named_vectors = static_cast<int>(Vector::count);
  static constexpr int all_vectors = named_vectors + 2 * memory;

  SRSCALE_HOST_DEVICE W* vector(int index) const { return vectors_ + index * pitch_; }
  SRSCALE_HOST_DEVICE Index area() const { return pitch_ * pitch_; }
  SRSCALE_HOST_DEVICE Matrix<W> square(int index) const {
    return {squares_ + index * area(), order(), order(), pitch_};
  }

  Index pairs_;
  Index pitch_;
  Index wide_pitch_;
  W* squares_;
  W* vectors_;
  W* floors_;
  PairShape<W>* shapes_;
  Determinant<W>* determinants_;
  Step<W>* steps_;
  void* grams_;
  int* units_;
};

}  // namespace srscale::algorithm::optimise
