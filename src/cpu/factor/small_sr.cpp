// sr() for small matrices, one in each SIMD lane.
#include "algorithm/factor/sr.hpp"
#include "cpu/bundle.hpp"
#include "cpu/factor/shortcuts.hpp"
#include "cpu/team.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

using namespace algorithm;

// The copies for each order are slow to compile, and very slow with a sanitizer's checks.
#if defined(__SANITIZE_ADDRESS__) || defined(SRSCALE_QUICK_BUILD)
#define SRSCALE_FLATTEN
#else
#define SRSCALE_FLATTEN HWY_FLATTEN
#endif

/// The slots of a bundle: a zero, and then the state of Gram–Schmidt.
template <class T>
struct Slots {
  Slots(Arena& arena, const Matrices<const T>& g) : zero(arena.take<Pack<T>>(1)), state(arena, g) {}

  Pack<T>* zero;
  GramSchmidt<BundleTeam<T>, T> state;
};

/// @tparam order  of square matrices, or 0 for any shape
template <class T, Index order>
SRSCALE_FLATTEN HWY_NOINLINE unsigned factor(Matrices<const T> g, std::byte* memory) {
  if constexpr (order > 0) g.rows = g.cols = order;
  Arena arena(memory);
  const Slots<T> slots(arena, g);
  const BundleTeam<T> team(1);
  // A NaN that this passes over fails the step of its column.
  Mask<T> good = slots.state.equilibrate(team);
#pragma GCC unroll 1
  for (Index first = 0; first < g.cols; first += 2) {
    good = good && slots.state.step(team, first);
    if (!any(good)) return 0;
  }
  return bits_of<T>(good && restore_units(team, slots.state));
}

}  // namespace

template <class T>
Done factor_in_lanes(const Context& context, const SrTask<T>& task) {
  const Matrices<const T>& g = task.g;
  const int threads = thread_count(context, g.count, demand_of(g, true).cost);
  const Scratch<std::byte> scratch(threads, Arena::measure<Slots<T>>(g));
  Arena arena(scratch[0]);
  const Slots<T> slots(arena, g);
  const auto in_s = [&](Index i, Index j) {
    return &slots.state.w.entry(i, j, g.rows / 2, task.ordering) - slots.zero;
  };
  const auto in_r = [&](Index i, Index j) {
    const Index row = to_interleaved(i, g.cols / 2, task.ordering);
    const Index col = to_interleaved(j, g.cols / 2, task.ordering);
    return row <= col ? &slots.state.r(row, col) - slots.zero : 0;
  };
  const BundleMover<const T> from_g(g, in_s);
  const BundleMover<T> to_s(task.s, in_s), to_r(task.r, in_r);
  const Index order = g.rows == g.cols ? g.cols : 0;
  const auto solve = order == 4   ? factor<T, 4>
                     : order == 6 ? factor<T, 6>
                     : order == 8 ? factor<T, 8>
                                  : factor<T, 0>;

  return for_bundles<T>(threads, g.count, [&](int thread, Index k, Index count) {
    auto* const packs = reinterpret_cast<Pack<T>*>(scratch[thread]);
    packs[0] = T{0};
    from_g.load(k, count, packs);
    const unsigned done = solve(g, scratch[thread]) & low_bits(count);
    to_s.store(packs, k, done);
    to_r.store(packs, k, done);
    std::fill_n(task.status + k, count, Status::ok);
    return done;
  });
}
template Done factor_in_lanes(const Context&, const SrTask<float>&);
template Done factor_in_lanes(const Context&, const SrTask<double>&);

}  // namespace srscale::cpu::SRSCALE_TARGET
