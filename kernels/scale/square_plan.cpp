#include "scale/square_plan.hpp"

#include <algorithm>

namespace srscale::cuda {
namespace {

constexpr int warp = 32;
constexpr int bank_bytes = 128;

/// Several blocks of this size are resident on any GPU, so that some copy while others compute.
constexpr int wanted_bytes = 43 * 1024;

/// The time for which the warps of a block compute, over its matrices. A warp takes as long as its
/// longest pair, and the formulas of a pair take as long as three quads.
double cost_of(int slots, int pairs, int length, bool triangular) {
  int quads = 0;
  for (int first = 0; first < slots * pairs; first += warp) {
    const int last = std::min(first + warp, slots * pairs) - 1;
    const bool has_first_pair = first / pairs != last / pairs;
    quads += 3 + length - (triangular && !has_first_pair ? first % pairs : 0);
  }
  return static_cast<double>(quads) / slots;
}

int choose_slots(const SquarePlan& plan, int cell_bytes) {
  const int pairs = plan.pairs.value;
  const bool triangular = plan.triangular != 0;
  const int most = std::min(max_square_threads / pairs, wanted_bytes / plan.slot_stride);
  int best = 1;
  double least = infinity<double>;
  for (int slots = most; slots > 0 && slots > most - 8; --slots) {
    // A flat copy should go on by whole sectors.
    const bool ragged = !triangular && slots * pairs * cell_bytes % sector_bytes != 0;
    const double cost = cost_of(slots, pairs, plan.quads, triangular) * (ragged ? 1.5 : 1);
    if (cost < least) {
      best = slots;
      least = cost;
    }
  }
  return best;
}

template <class T>
void lay_out(SquarePlan& plan, Pairs<const T> view) {
  constexpr int entry = sizeof(T);
  constexpr int cell = 2 * entry;
  const int pairs = plan.pairs.value;
  const int matrix = 2 * pairs * plan.quads * cell;
  const bool along = view.is_along();
  view.vector_stride = along ? view.length : 1;
  view.entry_stride = along ? 1 : 2 * view.pairs;
  const QuadStrides<Index> packed = quad_strides(view);
  QuadStrides<int>& tile = plan.tile;
  tile = {static_cast<int>(packed.pair), static_cast<int>(packed.side),
          static_cast<int>(packed.quad), static_cast<int>(packed.half)};

  // The threads of a warp should be an odd number of cells apart, from matrix to matrix too.
  const int diagonal = view.triangular ? tile.quad : 0;
  int segment = matrix;
  if (plan.quads == 1) {
    plan.gap = 0;  // Stepping over gaps would cost more than the conflicts do.
  } else if (along && !view.triangular) {
    segment = tile.pair;
    plan.gap = segment / cell % 2 == 0 ? cell : 0;
    tile.pair += plan.gap;
    if (tile.side >= segment) tile.side = pairs * tile.pair;
  } else {
    const int wanted = round_up(pairs * (tile.pair + diagonal), cell);
    plan.gap = ((wanted - matrix) % bank_bytes + bank_bytes) % bank_bytes;
  }
  plan.slot_stride = matrix + matrix / segment * plan.gap;
  plan.segment_reciprocal = static_cast<std::uint32_t>(ceil_div<Index>(Index{1} << 32, segment));

  plan.x_start = view.columns ? tile.side : 0;
  plan.x_to_y = view.columns ? -tile.side : tile.side;
  plan.thread_stride = tile.pair + diagonal;
  plan.cells = tile.half == entry ? Cells::of_vectors : Cells::none;
  if (tile.side == entry) plan.cells = view.columns ? Cells::y_then_x : Cells::x_then_y;
}

template <class T>
SquareCopy copy_of(const Pairs<T>& view, const SquarePlan& plan, bool along, bool whole) {
  constexpr bool loads = std::is_const_v<T>;
  if (view.data == nullptr) return {};
  SquareCopy copy(view, plan.slot_stride, plan.tile, loads, whole);
  const bool packed =
      (view.is_along() ? view.vector_stride == view.length : view.entry_stride == 2 * view.pairs) &&
      (view.count == 1 || view.stride == 2 * view.pairs * view.length);
  // Up to order 4, a triangle has a part of every sector.
  const bool takes_all = copy.growth == 0 || (loads && view.pairs <= 2);
  const auto address = reinterpret_cast<Index>(view.data);
  if (packed && takes_all && view.is_along() == along && address % (2 * sizeof(T)) == 0) {
    copy.pace = Pace::flat;
    copy.there.start = address;
  }
  return copy;
}

}  // namespace

template <class T>
std::optional<SquarePlan> plan_squares(const Pairs<const T>& in, const Pairs<T>& out, bool whole,
                                       Index shared_bytes) {
  if (in.length % 2 != 0 || in.length / 2 > most_square_pairs) return std::nullopt;
  const int pairs = static_cast<int>(in.pairs);
  SquarePlan plan{};
  plan.pairs = Divisor(pairs);
  plan.quads = static_cast<int>(in.length / 2);
  plan.triangular = in.triangular ? 1 : 0;
  plan.sign = in.sign();
  lay_out(plan, in);
  plan.slots = choose_slots(plan, 2 * sizeof(T));
  // A lone matrix is the only segment, and may be too large for the reciprocal to be exact.
  if (plan.slots == 1 && plan.slot_stride == 4 * pairs * plan.quads * int{sizeof(T)} + plan.gap) {
    plan.segment_reciprocal = 0;
  }
  const int threads = plan.slots * pairs;
  plan.norms_start = plan.slots * plan.slot_stride;
  plan.grams_start = plan.norms_start + threads * int{sizeof(T)};
  plan.bytes = plan.grams_start + threads * int{sizeof(Gram<T>)};
  if (plan.bytes > shared_bytes) return std::nullopt;
  plan.in = copy_of(in, plan, in.is_along(), whole);
  plan.out = copy_of(out, plan, in.is_along(), whole && out.data != in.data);

  // Threads that each walked along a vector of their own would waste most of every sector.
  if (in.is_along() && !goes_by_quads(in) && plan.in.pace != Pace::flat) return std::nullopt;
  return plan;
}

template decltype(plan_squares<float>) plan_squares<float>;
template decltype(plan_squares<double>) plan_squares<double>;

}  // namespace srscale::cuda
