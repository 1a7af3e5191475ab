// What the algorithms in core/factor need of the CPU: one thread takes one matrix at a time, and
// vectors run along its columns. The guard lets this in once for each instruction set.
#if defined(SRSCALE_CPU_FACTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SRSCALE_CPU_FACTOR_INL
#undef SRSCALE_CPU_FACTOR_INL
#else
#define SRSCALE_CPU_FACTOR_INL
#endif

#include "core/factor/decisions.hpp"
#include "core/inspect.hpp"
#include "cpu/pack-inl.hpp"
#include "cpu/parallel.hpp"

#define SRSCALE_TEAM_CODE inline

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE::factor {

/// The first lane that equals `value`, or −1.
template <class T>
HWY_INLINE Index lane_of(Pack<T> pack, T value) {
  return hn::FindFirstTrue(typename Pack<T>::Tag{}, pack == Pack<T>(value));
}

/// core::SerialTeam is compiled for the baseline, so it can neither hold a Pack nor inline a body.
struct VectorTeam {
  template <class Body>
  HWY_INLINE void for_each(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(i);
  }

  template <class Body>
  HWY_INLINE void for_grid(Index lines, Index length, const Body& body) const {
    for (Index line = 0; line < lines; ++line) {
      for (Index i = 0; i < length; ++i) body(line, i);
    }
  }

  template <class Body>
  HWY_INLINE void once(const Body& body) const {
    body();
  }

  template <class Value, class Term, class Join>
  HWY_INLINE Value reduce(Index size, Value value, const Term& term, const Join& join) const {
    for_each(size, [&](Index i) { value = join(value, term(i)); });
    return value;
  }

  template <class Term>
  HWY_INLINE auto sum(Index size, const Term& term) const {
    return reduce(size, decltype(term(0)){}, term, [](auto a, auto b) { return a + b; });
  }

  template <class Term>
  HWY_INLINE auto max(Index size, const Term& term) const {
    return reduce(size, decltype(term(0)){}, term, [](auto a, auto b) { return a < b ? b : a; });
  }
};

#include "core/factor/workspace-inl.hpp"

/// solve() for each matrix of the task.
template <template <class> class Task, class T>
void solve_all(const Context& context, const Task<T>& task, const Work& work) {
  const int threads =
      thread_count(context, work.count, work.rows * work.cols * (8 + work.cols / 4));
  const Scratch<T> workspaces(threads, work.size);
  const auto solve_range = [&](int thread, Index begin, Index end) {
    for (Index k = begin; k < end; ++k) solve(VectorTeam{}, task, k, workspaces[thread]);
  };
  for_ranges(threads, work.count, default_grain(threads, work.count), solve_range);
}

}  // namespace srscale::cpu::HWY_NAMESPACE::factor
HWY_AFTER_NAMESPACE();

#endif
