// The passes over a run of matrices, group by group, for the kernels of any memory pattern.
#pragma once

#include "cpu/scale/careful.hpp"
#include "cpu/scale/group_blocks.hpp"
#include "cpu/scale/passes.hpp"
#include "cpu/scale/schedule.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

template <class T>
class GroupPasses {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  GroupPasses(Arena& arena, const Kernels<T>& kernels, const Schedule& schedule,
              const Pairs<const T>& in)
      : kernels_(kernels),
        schedule_(schedule),
        in_(in),
        pitch_(round_up(schedule.group * in.pairs + lanes, Index{16})),
        blocks_(arena, in, pitch_, kernels.weave) {
    const auto take = [&] { return arena.take<T>(schedule.segments * pitch_); };
    sums_ = {take(), take(), take()};
    careful_grams_ = arena.take<Gram<T>>(in.pairs);
  }

  void run(const GramTask<T>& task, Index begin, Index end) const {
    for (Group group = group_at(begin, end); group.count > 0; group = after(group, end)) {
      sum(kernels_.sum, {}, group, schedule_.prefetch.only_visit);
      for (Index m = 0, at = 0; m < group.count; ++m) {
        for (Index j = 0; j < in_.pairs; ++j, ++at) {
          task.gram[group.k * in_.pairs + at] =
              finish_gram(in_, group.k + m, j, {sums_.zz[at], sums_.zy[at], sums_.yy[at]});
        }
      }
    }
  }

  void run(const ApplyTask<T>& task, Index begin, Index end) const {
    for (Group group = group_at(begin, end); group.count > 0; group = after(group, end)) {
      blocks_.adopt(task, group.k, group.count);
      const auto applies = [&](Index m) {
        return task.d.status == nullptr || is_scaled(task.d.status[group.k + m]);
      };
      apply_where(kernels_.apply_in_range, task.out, group, schedule_.prefetch.only_visit, applies,
                  [&](Index m) { copy_matrix(in_, task.out, group.k + m); });
    }
  }

  void run(const ScaleTask<T>& task, Index begin, Index end) const {
    const PrefetchPlan& plan = schedule_.prefetch;
    const bool joins =
        schedule_.joins() && kernels_.apply_and_sum != nullptr && keeps_strides(task);
    bool is_summed = false;
    blocks_.clear();
    for (Group group = group_at(begin, end); group.count > 0; group = after(group, end)) {
      if (!is_summed) {
        sum(kernels_.sum, {}, group, task.out.data != nullptr ? plan.first_visit : plan.only_visit);
      }
      StreamPrefetcher fetch(in_.data, group.k * in_.stride + plan.between, plan.step_between);
      const bool are_plain =
          blocks_.form(task, group.k, group.count, end - group.k, sums_, fetch,
                       [&](Index m, const T* shifts) { sum_shifted(group, m, shifts); });
      is_summed = joins && are_plain && after(group, end).count == group.count;
      if (is_summed) {
        sum(kernels_.apply_and_sum, task.out, group, plan.joint_visit);
        continue;
      }
      apply_where(
          kernels_.apply, task.out, group, plan.second_visit,
          [&](Index m) { return blocks_.is_plain(m); },
          [&](Index m) {
            scale_carefully(task, group.k + m, careful_grams_, schedule_.matrix_threads);
          });
    }
  }

 private:
  using Kernel = typename Kernels<T>::Kernel;

  /// `count` matrices from k on.
  struct Group {
    Index k;
    Index count;
  };

  Group group_at(Index k, Index end) const { return {k, smaller(schedule_.group, end - k)}; }
  Group after(Group group, Index end) const { return group_at(group.k + group.count, end); }

  SumArrays<T> partial_sums(Index segment) const { return sums_ + pitch_ * segment; }

  /// The sums of segment 0 become those of the whole vectors. They are added in a tree, so that the
  /// error grows with the logarithm of the length.
  void add_segments(Index first, Index last) const {
    for (Index gap = 1; gap < schedule_.segments; gap *= 2) {
      for (Index segment = 0; segment + gap < schedule_.segments; segment += 2 * gap) {
        const SumArrays<T> total = partial_sums(segment), part = partial_sums(segment + gap);
        for (Index j = first; j < last; ++j) {
          total.zz[j] += part.zz[j];
          total.zy[j] += part.zy[j];
          total.yy[j] += part.yy[j];
        }
      }
    }
  }

  void sum(Kernel* kernel, const Pairs<T>& out, Group group, const Lookahead& ahead) const {
    schedule_.for_tiles(group.k, [&](const Tile& tile, Index segment) {
      kernel(
          {in_, out, tile, group.count, ahead, partial_sums(segment), blocks_.updates(0), nullptr});
    });
    add_segments(0, in_.pairs);
  }

  /// Sums again each run of units of matrix m that has a shift. A pair without one gets the bits
  /// that it had.
  void sum_shifted(Group group, Index m, const T* shifts) const {
    const Index unit = kernels_.unit;
    const auto has_shift = [&](Index j, Index last) {
      if (unit == 1) return shifts[j] != 0;
      return any(!(first_lanes<T>(smaller(unit, last - j)).load(shifts + j) == Pack<T>(T{0})));
    };
    const auto for_runs = [&](Index first, Index last, const auto& visit) {
      for (; first < last; first += unit) {
        const Index begin = first;
        while (first < last && has_shift(first, last)) first += unit;
        if (first > begin) visit(begin, smaller(first, last));
      }
    };
    schedule_.for_tiles(group.k + m, [&](const Tile& tile, Index segment) {
      for_runs(tile.first_pair, tile.last_pair, [&](Index first, Index last) {
        Tile run = tile;
        run.first_pair = first;
        run.last_pair = last;
        kernels_.sum_shifted(
            {in_, {}, run, 1, {}, partial_sums(segment) + m * in_.pairs, {}, shifts});
      });
    });
    if (schedule_.segments == 1) return;
    for_runs(0, in_.pairs, [&](Index first, Index last) { add_segments(first, last); });
  }

  /// Applies D to each run of matrices that are chosen, and calls otherwise(m) for the rest.
  template <class Chosen, class Otherwise>
  void apply_where(Kernel* kernel, const Pairs<T>& out, Group group, const Lookahead& ahead,
                   const Chosen& chosen, const Otherwise& otherwise) const {
    for (Index m = 0; m < group.count; ++m) {
      const Index first = m;
      while (m < group.count && chosen(m)) ++m;
      if (m > first && out.data != nullptr) {
        schedule_.for_tiles(group.k + first, [&](const Tile& tile, Index /*segment*/) {
          kernel({in_, out, tile, m - first, ahead, sums_, blocks_.updates(first), nullptr});
        });
      }
      if (m < group.count) otherwise(m);
    }
  }

  const Kernels<T>& kernels_;
  const Schedule& schedule_;
  const Pairs<const T>& in_;
  Index pitch_;
  GroupBlocks<T> blocks_;
  /// Each has an array for every segment.
  SumArrays<T> sums_;
  Gram<T>* careful_grams_;
};

}  // namespace srscale::cpu::SRSCALE_TARGET
