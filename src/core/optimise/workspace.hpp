// The scratch memory of one team. Each array is found from one pointer, which spares registers.
#pragma once

#include "core/optimise/pair.hpp"
#include "core/optimise/team.hpp"

namespace srscale::core::optimise {

/// How many steps L-BFGS remembers.
inline constexpr int memory = 8;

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
  Workspace(const OptimiseTask<T>& task, Index multiple)
      : pairs_(task.in.pairs), pitch_(round_up(2 * pairs_, multiple)) {
    const bool iterates = task.method == Method::optimal;
    const bool balances = task.partner.data != nullptr;
    const Index general_length = task.in.triangular ? 0 : task.in.length;
    wide_pitch_ = round_up(balances ? task.partner.length : general_length, multiple);
    squares_ = iterates ? all_slots * pitch_ + Index{2} * memory : direct_slots * pitch_;
    squares_ = round_up(squares_, multiple);
    size_ = squares_;
    if (iterates || (task.method == Method::frobenius && !balances)) {
      size_ += 2 * area() + larger(iterates ? 2 * area() : 0, order() * wide_pitch_);
    }
  }

  /// In units of W.
  SRSCALE_HOST_DEVICE Index size() const { return size_; }
  SRSCALE_HOST_DEVICE void place_at(W* data) { data_ = data; }

  SRSCALE_HOST_DEVICE Index pairs() const { return pairs_; }
  SRSCALE_HOST_DEVICE Index order() const { return 2 * pairs_; }
  SRSCALE_HOST_DEVICE Index pitch() const { return pitch_; }
  SRSCALE_HOST_DEVICE Index wide_pitch() const { return wide_pitch_; }

  /// Of the caller's matrices: the input, and for side 1 the partner that it is balanced with.
  template <class T>
  SRSCALE_HOST_DEVICE Gram<T>* grams(int side) const {
    return array<Gram<T>, 3>(gram_slot + 3 * side);
  }
  SRSCALE_HOST_DEVICE Shape<W>* shapes(int side) const {
    return array<Shape<W>, 2>(shape_slot + 2 * side);
  }
  SRSCALE_HOST_DEVICE Determinant<W>* determinants() const {
    return array<Determinant<W>, 2>(determinant_slot);
  }
  /// Pair j of a loaded side is held divided by 2^units[j].
  SRSCALE_HOST_DEVICE int* units(int side) const {
    return array<int, 1>(unit_slot) + side * pairs_;
  }
  SRSCALE_HOST_DEVICE Step<W>* steps(Steps name) const {
    return array<Step<W>, 1>(step_slot + static_cast<int>(name));
  }
  SRSCALE_HOST_DEVICE W* vector(Vector name) const {
    return slot(vector_slot + static_cast<int>(name));
  }

  /// The memory of L-BFGS: moves, the changes of gradient that they made, and 2·memory numbers.
  SRSCALE_HOST_DEVICE W* move(int i) const { return slot(history_slot + 2 * i); }
  SRSCALE_HOST_DEVICE W* change(int i) const { return slot(history_slot + 2 * i + 1); }
  SRSCALE_HOST_DEVICE W* coefficients() const { return slot(all_slots); }

  /// A side's triangular factor. Once the products are formed, these two are free for other use.
  SRSCALE_HOST_DEVICE Square<W> factor(int side) const { return square(side); }
  /// X·Xᵀ of a side X.
  SRSCALE_HOST_DEVICE Square<W> product(int side) const { return square(2 + side); }
  /// A general matrix on its way to a triangular factor. It overlays the products.
  SRSCALE_HOST_DEVICE W* wide_row(Index row) const { return square(2).data + row * wide_pitch_; }

 private:
  // A slot is `pitch` numbers, and so at least two for each pair.
  static constexpr int gram_slot = 0;
  static constexpr int shape_slot = gram_slot + 6;
  static constexpr int determinant_slot = shape_slot + 4;
  static constexpr int unit_slot = determinant_slot + 2;
  static constexpr int step_slot = unit_slot + 1;
  static constexpr int direct_slots = step_slot + 1;
  static constexpr int vector_slot = step_slot + static_cast<int>(Steps::count);
  static constexpr int history_slot = vector_slot + static_cast<int>(Vector::count);
  static constexpr int all_slots = history_slot + 2 * memory;

  SRSCALE_HOST_DEVICE W* slot(int index) const { return data_ + index * pitch_; }

  template <class Element, int slots>
  SRSCALE_HOST_DEVICE Element* array(int index) const {
    static_assert(sizeof(Element) <= sizeof(W) * 2 * slots);
    return reinterpret_cast<Element*>(slot(index));
  }

  SRSCALE_HOST_DEVICE Index area() const { return pitch_ * pitch_; }
  SRSCALE_HOST_DEVICE Square<W> square(int index) const {
    return {data_ + squares_ + index * area(), order(), pitch_};
  }

  W* data_ = nullptr;
  Index pairs_;
  Index pitch_;
  Index wide_pitch_;
  Index squares_;
  Index size_;
};

}  // namespace srscale::core::optimise
