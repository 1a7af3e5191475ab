// Each thread tries the quick formulas on its pair. A matrix with a pair that they cannot vouch for
// takes the general ones instead, while it is still in shared memory.
#include "scale/squares.cuh"

#include <bit>
#include <numbers>

#include "algorithm/scale/list.hpp"
#include "backend/team.hpp"
#include "scale/square_pair.cuh"

namespace srscale::cuda {
namespace {

/// The addresses of the arrays of D, or 0.
struct alignas(16) BlockAddresses {
  Index c;
  Index f;
  Index norms;
  Index bound;
  Index status;
};

template <class T>
struct SquareJob {
  SquarePlan plan;
  BlockAddresses results;
  /// The last block may have fewer matrices.
  unsigned last_block;
  int last_slots;
  /// Whether there is more to do than `local`.
  int is_unusual;
  T sign;
  int* stray;
  Rule<T> rule;
  T stored_root;   ///< The rule's root for y as it is stored.
  T largest_norm;  ///< quick::largest_norm() of the rule.
  Blocks<T> d;
};

template <class Value>
__device__ void put(Index array, Index at, Value value) {
  *global_at<Value>(array + at * Index{sizeof(Value)}) = value;
}

template <class Size, class T>
__device__ Seat seat_of(const SquareJob<T>& job) {
  const SquarePlan& plan = job.plan;
  const Index first = Index{blockIdx.x} * static_cast<unsigned>(plan.slots);
  const int slots = blockIdx.x == job.last_block ? job.last_slots : plan.slots;
  const unsigned tile = opaque(shared_address(shared_memory<char>()));
  if constexpr (Size::is_exact) {
    return {first,
            slots,
            static_cast<int>(threadIdx.x / Size::most),
            static_cast<int>(threadIdx.x % Size::most),
            Size::most,
            Size::most,
            tile};
  } else {
    const auto [slot, j] = plan.pairs.divide(static_cast<int>(threadIdx.x));
    return {first, slots, slot, j, plan.pairs.value, Size::is_held ? plan.pairs.value : plan.quads,
            tile};
  }
}

/// The general formulas, for the matrices that are hard. The whole block must call it, unless each
/// matrix has one thread. It is kept apart so that the size classes share its code.
template <class T>
__device__ __noinline__ void scale_carefully(const SquareJob<T>& job, int pairs, bool is_hard) {
  const SquarePlan& plan = job.plan;
  Seat seat = seat_of<AnySize>(job);
  seat.quads -= seat.pairs - pairs;  // A listed matrix may be smaller than the plan's.
  seat.pairs = pairs;
  const QuadRow<T> row(plan, seat);
  const Blocks<T> d = blocks_of(job.d, seat.k(), pairs);
  const auto wait = [&] {
    if (plan.pairs.value > 1) __syncthreads();
  };
  Gram<T>* const gram = &shared_at<Gram<T>>(seat.tile + plan.grams_start) + threadIdx.x;
  if (is_hard) *gram = careful_gram(row, plan.sign);
  if (job.stray != nullptr && row.strays(seat.j)) {
    gram->status = worse(gram->status, Status::singular);
    atomicOr(job.stray, 1);
  }
  wait();
  if (is_hard && seat.j == 0) algorithm::form(SerialTeam{}, gram, job.rule, d, 0);
  wait();
  if (!is_hard || plan.out.pace == Pace::none || d.status[0] != Status::ok) return;
  careful_apply(row, algorithm::make_update(d.c[seat.j], d.f[seat.j], plan.sign));
}

/// The block norms of one matrix in shared memory, with NaN for a pair that is hard. They are
/// compared by their bits, by which NaN is the largest.
template <class T, class Size>
struct SharedNorms {
  __device__ T operator[](int j) const { return shared_at<T>(address + j * sizeof(T)); }

  __device__ T largest() const {
    Word<T> bits = 0;
    Size::repeat(pairs, [&](int j) { bits = larger(bits, to_word((*this)[j])); });
    return std::bit_cast<T>(bits);
  }

  __device__ T bound(const Rule<T>& rule) const {
    Word<T> bits = to_word((*this)[0]);
    T squares = 0;
    Size::repeat(pairs, [&](int j) {
      bits = smaller(bits, to_word((*this)[j]));
      squares = fma((*this)[j], (*this)[j], squares);
    });
    const T least = std::bit_cast<T>(bits);
    if (!rule.equal) return quick::local_bound(squares, least);
    return quick::equal_bound(pairs, least, quick::common_norm(rule, largest()));
  }

  unsigned address;
  int pairs;
};

/// Scales the matrices that the block has begun to load. Every thread that has not ended must call
/// it. `is_full` says that each matrix has all the pairs of the plan.
template <class Size, bool is_full, class T>
__device__ __forceinline__ void scale_loaded(const SquareJob<T>& job, const Seat& seat) {
  constexpr bool is_alone = Size::most == 1;
  const SquarePlan& plan = job.plan;
  const int most_pairs = is_full ? seat.pairs : plan.pairs.value;
  const auto norms_of = [&](int slot) {
    const unsigned offset = slot * most_pairs * int{sizeof(T)};
    return SharedNorms<T, Size>{seat.tile + plan.norms_start + offset, seat.pairs};
  };
  const auto any = [](bool holds) { return is_alone ? holds : __syncthreads_or(holds) != 0; };
  copying::finish_copies();
  __syncthreads();

  const QuadRow<T> row(plan, seat);
  SquarePair<T, Size> pair(row, plan.cells);
  const quick::Measures<T> measures = pair.measure();
  algorithm::Block<T> block = quick::local_block(measures);
  const T norm = block.norm;
  const auto show = [&](T shown) {
    if (!is_alone) shared_at<T>(norms_of(0).address + threadIdx.x * sizeof(T)) = shown;
  };
  show(norm);
  const Index at = is_alone ? seat.k() : seat.first * most_pairs + threadIdx.x;
  // The general formulas will replace the outcome of a hard matrix.
  // With all outcomes in one warp, the others are spared the bound.
  const auto record_outcomes = [&](const auto& bound_of) {
    const int slot = is_full ? static_cast<int>(threadIdx.x) : seat.slot;
    if (!is_alone && (is_full ? slot >= seat.slots : seat.j > 0)) return;
    const Index k = is_alone ? at : seat.first + slot;
    put(job.results.status, k, Status::ok);
    if (job.results.bound != 0) put<T>(job.results.bound, k, bound_of(norms_of(slot)));
  };
  const auto finish_quickly = [&] {
    put(job.results.c, at, block.c);
    // Adding 0 keeps −0 out of D.
    put(job.results.f, at, fma(block.f, job.sign, T{0}));
    if (job.results.norms != 0) put(job.results.norms, at, norm);
    if (Size::is_exact || plan.out.pace != Pace::none) {
      pair.apply(algorithm::make_update(block.c, block.f, 1));
    }
  };

  bool is_hard = false;
  bool any_is_hard = false;
  if (any(!quick::all(measures.trusted, job.is_unusual == 0))) {
    is_hard = !measures.trusted || (job.stray != nullptr && row.strays(seat.j));
    if (is_hard) show(not_a_number<T>);
    if (!is_alone) __syncthreads();
    const T largest = is_alone ? norm : norms_of(seat.slot).largest();
    is_hard = is_hard || !(largest <= job.largest_norm);
    any_is_hard = any(is_hard);
    if (job.rule.equal && !is_hard) {
      const T target = quick::common_norm(job.rule, largest);
      block = quick::equal_block(block, target, job.stored_root);
    }
    record_outcomes([&](const SharedNorms<T, Size>& norms) {
      if (!is_alone) return norms.bound(job.rule);
      if (!job.rule.equal) return T{1};
      return job.rule.target == 0 ? std::numbers::sqrt2_v<T>
                                  : quick::equal_bound(1, norm, block.norm);
    });
  } else {
    record_outcomes(
        [](const SharedNorms<T, Size>& norms) { return is_alone ? 1 : norms.bound({}); });
  }
  if (!is_hard) finish_quickly();
  if (any_is_hard) scale_carefully(job, seat.pairs, is_hard);
  __syncthreads();
}

/// As many as leave a thread the registers for its quads and for the general formulas.
template <class Size>
constexpr int resident_blocks = Size::most == 16 ? 2 : 4;

// In both kernels, barriers do not wait for the threads that have ended.

template <class T, class Size>
__global__ void __launch_bounds__(max_square_threads, resident_blocks<Size>)
    scale_square_batch(const __grid_constant__ SquareJob<T> job) {
  const SquarePlan& plan = job.plan;
  const Seat seat = seat_of<Size>(job);
  if (seat.slot >= seat.slots) return;
  copying::move_squares<T, Size, true>(plan, plan.in, seat);
  scale_loaded<Size, true>(job, seat);
  copying::move_squares<T, Size, false>(plan, plan.out, seat);
}

/// The plan is that of the largest matrices, and each thread finds the route to its own.
template <class T>
__global__ void __launch_bounds__(max_square_threads, resident_blocks<AnySize>)
    scale_square_list(const __grid_constant__ SquareJob<T> job,
                      const __grid_constant__ PairsList<T> list) {
  const SquarePlan& plan = job.plan;
  Seat seat = seat_of<AnySize>(job);
  if (seat.slot >= seat.slots) return;
  const Pairs<T> one = list[seat.k()];
  if (seat.j >= one.pairs) return algorithm::pad(job.d, seat.k(), one, seat.j);
  seat.pairs = seat.quads = static_cast<int>(one.pairs);
  copying::move_quads<T, AnySize, true>({one, plan.slot_stride, plan.tile, true, false}, seat);
  scale_loaded<AnySize, false>(job, seat);
  copying::move_quads<T, AnySize, false>({one, plan.slot_stride, plan.tile, false, false}, seat);
}

template <class T>
auto kernel_for(const SquarePlan& plan) {
  const int pairs = plan.pairs.value;
  if (pairs != plan.quads || pairs > 16) return scale_square_batch<T, AnySize>;
  if (pairs == 1) return scale_square_batch<T, SizeClass<1, 1>>;
  if (pairs == 2) return scale_square_batch<T, SizeClass<2, 2>>;
  if (pairs <= 4) return scale_square_batch<T, SizeClass<3, 4>>;
  if (pairs <= 8) return scale_square_batch<T, SizeClass<5, 8>>;
  return scale_square_batch<T, SizeClass<9, 16>>;
}

template <class T>
SquareJob<T> job_for(const SquarePlan& plan, const Blocks<T>& d, const Rule<T>& rule, int* stray) {
  const auto address = [](const void* array) { return reinterpret_cast<Index>(array); };
  const Index last_block = (d.count - 1) / plan.slots;
  return {plan,
          {address(d.c), address(d.f), address(d.norms), address(d.bound), address(d.status)},
          static_cast<unsigned>(last_block),
          static_cast<int>(d.count - last_block * plan.slots),
          rule.equal || stray != nullptr ? 1 : 0,
          static_cast<T>(plan.sign),
          stray,
          rule,
          static_cast<T>(plan.sign) * rule.root,
          quick::largest_norm(rule),
          d};
}

Launch launch_for(const SquarePlan& plan, Index count) {
  return {one_grid(ceil_div<Index>(count, plan.slots)), plan.slots * plan.pairs.value, plan.bytes};
}

}  // namespace

template <class T>
bool scale_squares(const Context& context, const ScaleTask<T>& task, int* stray) {
  const std::optional<SquarePlan> plan =
      plan_squares(task.in, task.out, stray != nullptr, context.shared_limit);
  if (!plan) return false;
  launch(context, "scaling", launch_for(*plan, task.in.count), kernel_for<T>(*plan),
         job_for(*plan, task.d, task.rule, stray));
  return true;
}

template <class T>
bool scale_squares(const Context& context, const ScaleListTask<T>& task) {
  const Pairs<T>& largest = task.list.largest;
  std::optional<SquarePlan> plan =
      plan_squares<T>(read_only(largest), largest, false, context.shared_limit);
  if (!plan || !task.list.are_square()) return false;
  plan->out.pace = Pace::entries;
  launch(context, "scaling", launch_for(*plan, largest.count), scale_square_list<T>,
         job_for<T>(*plan, task.d, task.rule, nullptr), task.list);
  return true;
}

template bool scale_squares(const Context&, const ScaleTask<float>&, int*);
template bool scale_squares(const Context&, const ScaleTask<double>&, int*);
template bool scale_squares(const Context&, const ScaleListTask<float>&);
template bool scale_squares(const Context&, const ScaleListTask<double>&);

}  // namespace srscale::cuda
