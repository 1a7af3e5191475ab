// Whether applying D keeps a matrix within the range of its type.
#pragma once

#include "algorithm/dense/matrix.hpp"
#include "algorithm/scale/form.hpp"
#include "backend/algorithm.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
class CheckApply : public Abilities {
 public:
  static Demand demand(const CheckApplyTask<T>& task) {
    const Index entries = 2 * task.in.pairs * (task.in.length + task.partner.length);
    return {task.in.count, entries, entries / 8};
  }

  SRSCALE_HOST_DEVICE CheckApply(Arena& /*arena*/, const CheckApplyTask<T>& /*task*/) {}

  SRSCALE_HOST_DEVICE void solve(const Threads& team, const CheckApplyTask<T>& task,
                                 Index k) const {
    const Status before = task.d.status != nullptr ? task.d.status[k] : Status::ok;
    Status found = Status::ok;
    for (int side = 0; is_scaled(before) && side < (task.partner.data != nullptr ? 2 : 1); ++side) {
      const Side checked{side == 0 ? task.in : task.partner, task, k};
      if (checked.is_near_the_ends(team)) found = worse(found, checked.examine(team));
    }
    if (task.status != nullptr) {
      // With no partner to keep in step, a NaN may pass through, as it does unchecked.
      team.once([&] { task.status[k] = found == Status::out_of_range ? found : before; });
    } else if (found != Status::ok) {
      reject(team, task.d, k, found);
    }
  }

 private:
  /// The largest magnitude in a part of the matrix, and the largest term that D makes of it.
  struct Sizes {
    T before;
    T after;

    SRSCALE_HOST_DEVICE Status status() const {
      if (!isfinite(before)) return Status::not_finite;
      const bool fits = isfinite(after) && after >= smaller(before, smallest_normal<T>);
      return fits ? Status::ok : Status::out_of_range;
    }
  };

  struct Side {
    Pairs<const T> in;
    const CheckApplyTask<T>& task;
    Index k;

    SRSCALE_HOST_DEVICE Update<T> update(Index j) const {
      const Index at = k * in.pairs + j;
      return make_update(task.d.c[at], task.d.f[at], in.sign(), task.inverse);
    }

    /// One pass in the order of storage, which nearly every matrix leaves with false.
    SRSCALE_HOST_DEVICE bool is_near_the_ends(const Threads& team) const {
      using In = Slices<Threads, T>;
      using Slice = typename In::Slice;
      const T reach = team.max(in.pairs, [&](Index j) {
        const Update<T> by = update(j);
        return without_nan<T>(abs(by.c) + abs(by.f) + abs(by.y_factor));
      });
      const Slice low = 2 * smallest_normal<T> * reach, high = largest_finite<T> / (2 * reach);
      Slice found = 0;
      const auto look = [&](Slice entry) {
        const Slice size = abs(entry);
        found = select(size < high && (size >= low || size == Slice(0)), found, Slice(1));
      };
      const Index lines = in.is_along() ? 2 * in.pairs : in.length;
      const Index length = in.is_along() ? in.length : 2 * in.pairs;
      const Index pitch = in.is_along() ? in.vector_stride : in.entry_stride;
      const T* const data = &in(k, 0, 0);
      if (length < In::width) {
        team.for_grid(lines, length, [&](Index line, Index i) { look(data[line * pitch + i]); });
      } else {
        team.for_grid(lines, ceil_div(length, In::width), [&](Index line, Index slice) {
          look(In::at(data + line * pitch + smaller(slice * In::width, length - In::width)));
        });
      }
      return In::peak(team.join(found, [](Slice a, Slice b) { return larger(a, b); })) > 0;
    }

    SRSCALE_HOST_DEVICE Sizes sizes(Index vector, Index i) const {
      const Index j = to_interleaved(vector, in.pairs, in.ordering) / 2;
      const Update<T> by = update(j);
      const T y = in.value(k, in.y_index(j), i);
      if (vector == in.y_index(j)) {
        return {without_nan<T>(abs(y)), without_nan<T>(abs(by.y_factor * y))};
      }
      // Terms that cancel are no underflow.
      const T x = in.value(k, vector, i);
      const T term = smaller(larger(abs(by.c * x), abs(by.f * y)), largest_finite<T>);
      return {without_nan<T>(abs(x)),
              isfinite(combine_in_range(by.c, x, by.f, y)) ? term : infinity<T>};
    }

    /// No row, column or diagonal entry of a triangle may overflow, or sink into the subnormals.
    SRSCALE_HOST_DEVICE Status examine(const Threads& team) const {
      const Index vectors = 2 * in.pairs;
      const auto line_status = [&](Index line) {
        const bool is_vector = line < vectors;
        Sizes most{0, 0};
        for (Index i = 0; i < (is_vector ? in.length : vectors); ++i) {
          const Sizes entry = sizes(is_vector ? line : i, is_vector ? i : line - vectors);
          most = {larger(most.before, entry.before), larger(most.after, entry.after)};
        }
        const bool has_diagonal = is_vector && in.triangular;
        return worse(most.status(), has_diagonal ? sizes(line, line).status() : Status::ok);
      };
      return team.reduce(vectors + in.length, Status::ok, line_status,
                         [](Status a, Status b) { return worse(a, b); });
    }
  };
};

}  // namespace srscale::algorithm
