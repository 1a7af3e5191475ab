// The paper's scalings, which `optimal` must not lose to. They are formed by the back end's own
// ScaleTask, since on nearly parallel pairs the last bit of f shows in the condition number.
#pragma once

#include "core/tasks.hpp"

namespace srscale::core::optimise {

/// `local` and both roots of `equal`, for each given side, for a piece of a batch at a time.
template <class T>
class Rivals {
 public:
  explicit Rivals(const OptimiseTask<T>& task)
      : count_(task.partner.data != nullptr ? 2 * rules : rules),
        piece_(smaller(task.in.count, ceil_div(most_pairs, task.in.pairs))),
        stride_(piece_ * task.in.pairs) {}

  /// In units of T: c and f of each rival, then statuses, which are not read.
  Index size() const { return stride_ * 2 * count_ + piece_; }
  void place_at(T* data) { data_ = data; }
  /// The most matrices in a piece.
  Index piece() const { return piece_; }

  SRSCALE_HOST_DEVICE int count() const { return count_; }
  SRSCALE_HOST_DEVICE T* c(int rival) const { return data_ + stride_ * 2 * rival; }
  SRSCALE_HOST_DEVICE T* f(int rival) const { return c(rival) + stride_; }

  /// Cuts the task into pieces, and calls body(piece) once the rivals of that piece are formed.
  template <class Context, class Body>
  void for_each_piece(const Context& context, const OptimiseTask<T>& task, const Body& body) const {
    for (Index first = 0; first < task.in.count; first += piece_) {
      const OptimiseTask<T> piece = slice(task, first, smaller(piece_, task.in.count - first));
      for (int rival = 0; rival < count_; ++rival) {
        Blocks<T> d{};
        d.count = piece.d.count;
        d.pairs = piece.d.pairs;
        d.c = c(rival);
        d.f = f(rival);
        d.status = reinterpret_cast<Status*>(c(count_));
        const Rule<T> rule{rival % rules != 0, rival % rules == 2 ? T{-1} : T{1}, 0};
        run(context, ScaleTask<T>{rival < rules ? piece.in : piece.partner, {}, d, rule});
      }
      body(piece);
    }
  }

 private:
  static constexpr int rules = 3;
  /// Enough to fill any device, in 24 MiB at most.
  static constexpr Index most_pairs = Index{1} << 18;

  static OptimiseTask<T> slice(OptimiseTask<T> task, Index first, Index count) {
    const auto skip = [&](auto*& array, Index stride) {
      if (array != nullptr) array += first * stride;
    };
    Blocks<T>& d = task.d;
    task.in.count = task.partner.count = d.count = count;
    skip(task.in.data, task.in.stride);
    skip(task.partner.data, task.partner.stride);
    skip(d.c, d.pairs);
    skip(d.f, d.pairs);
    skip(d.norms, d.pairs);
    skip(d.status, 1);
    skip(d.bound, 1);
    skip(d.lower_bound, 1);
    skip(d.iterations, 1);
    return task;
  }

  T* data_ = nullptr;
  int count_;
  Index piece_;
  Index stride_;
};

}  // namespace srscale::core::optimise
