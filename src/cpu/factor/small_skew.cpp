// skew_cholesky() with complete pivoting for small matrices, one in each SIMD lane. The search and
// the update run in all lanes at once, and only the swaps lane by lane.
//
// A matrix is left to the shared algorithm if a pivot is small, or if two entries tie for it.
#include "algorithm/factor/noise.hpp"
#include "algorithm/factor/skew_outcome.hpp"
#include "cpu/bundle.hpp"
#include "cpu/factor/shortcuts.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

constexpr Index most = largest_skew_in_lanes;

/// The slots hold a lower triangle by rows, with its diagonal. Its indices are those of R from the
/// end, so that what is left to eliminate is always its start.
constexpr Index slot_of(Index i, Index j) {
  return i * (i + 1) / 2 + j;
}

template <class T>
class SkewBundle {
 public:
  static constexpr Index lanes = Pack<T>::lanes;

  explicit SkewBundle(const SkewCholeskyTask<T>& task)
      : task_(task),
        order_(task.a.rows),
        area_(slot_of(order_, 0)),
        in_(task.a,
            [&](Index i, Index j) {
              // What lies above the diagonal goes, mirrored, into a second triangle.
              return rank(i) >= rank(j) ? slot_of(rank(i), rank(j))
                                        : area_ + slot_of(rank(j), rank(i));
            }),
        out_(task.r, [&](Index i, Index j) {
          return rank(i) >= rank(j) ? slot_of(rank(i), rank(j)) : area_;
        }) {}

  Index slots() const { return 2 * area_; }

  /// Returns a bit for each of the `count` matrices from k on that is done.
  unsigned solve(Index k, Index count, Pack<T>* a) const {
    in_.load(k, count, a);
    auto [good, pivot, norm] = make_skew(a);
    Lane state[lanes];
    for (Lane& lane : state) lane = {ascending, false};
    T pivots[most / 2][lanes];
    for (Index left = order_; left > 0; left -= 2) {
      const Pack<T> code = find(a, left, pivot);
      good = good && doubtful_pivot<T> * norm <= pivot && code < Pack<T>(2 * one_found);
      if (!any(good)) return 0;
      pivot.store(pivots[left / 2 - 1]);
      T codes[lanes];
      select(good, code, Pack<T>(code_of(left - 1, left - 2))).store(codes);
      for (Index m = 0; m < count; ++m) {
        move_pivot(reinterpret_cast<T*>(a) + m, static_cast<Index>(codes[m]), left, state[m]);
      }
      pivot = eliminate(a, left - 2, sqrt(pivot));
    }

    const unsigned done = bits_of<T>(good) & low_bits(count);
    a[area_] = T{0};
    if (has_r()) out_.store(a, k, done);
    for (Index m = 0; m < count; ++m) {
      if ((done >> m & 1) == 0) continue;
      SkewOutcome<T> outcome(task_);
      outcome.negative ^= state[m].is_odd;
      for (Index i = order_ / 2 - 1; i >= 0; --i) outcome.add(pivots[i][m]);
      outcome.report(task_, k + m);
      if (has_r()) write_permutation(state[m], task_.permutation + (k + m) * order_);
    }
    return done;
  }

 private:
  struct Lane {
    /// The rank() that each index had at first.
    std::array<std::uint8_t, most> origin;
    bool is_odd;
  };
  static constexpr auto ascending = [] {
    std::array<std::uint8_t, most> indices{};
    for (Index i = 0; i < most; ++i) indices[i] = i;
    return indices;
  }();

  bool has_r() const { return task_.r.data != nullptr; }

  /// The triangle's index for the caller's.
  Index rank(Index i) const { return order_ - 1 - to_interleaved(i, order_ / 2, task_.ordering); }

  void write_permutation(const Lane& lane, Index* permutation) const {
    const Index order = order_;
    const Ordering ordering = task_.ordering;
    for (Index i = 0; i < order; ++i) {
      permutation[from_interleaved(i, order / 2, ordering)] =
          from_interleaved(order - 1 - lane.origin[order - 1 - i], order / 2, ordering);
    }
  }

  struct Input {
    /// Plainly skew-symmetric, and far from the ends of the range.
    Mask<T> good;
    Pack<T> largest;
    Pack<T> norm;
  };

  /// Leaves (A − Aᵀ)/2.
  HWY_INLINE Input make_skew(Pack<T>* a) const {
    Pack<T> largest{}, square{}, largest_defect{};
    const Pack<T>* mirror = a + area_;
    for (Index i = 0; i < order_; ++i, ++a, ++mirror) {
      Pack<T> row_square{};
      for (const Pack<T>* end = a + i; a != end; ++a, ++mirror) {
        const Pack<T> defect = (*a + *mirror) * T{0.5}, entry = *a - defect;
        *a = entry;
        largest = larger(largest, abs(entry));
        largest_defect = larger(largest_defect, abs(defect));
        row_square = fma(entry, entry, row_square);
      }
      largest_defect = larger(largest_defect, abs(*a));
      square += fma(*a, *a, row_square);
    }
    const Pack<T> norm = sqrt(square + square);
    const Mask<T> good = Pack<T>(1 / Range<T>::plain) <= norm && norm <= Pack<T>(Range<T>::plain) &&
                         largest_defect * static_cast<T>(2 * order_) <= norm * task_.tolerance;
    return {good, largest, norm};
  }

  static constexpr Index one_found = 1024;
  static constexpr T code_of(Index i, Index j) { return static_cast<T>(one_found + 32 * i + j); }

  /// The sum of the codes of the entries whose magnitude is `pivot`.
  static HWY_INLINE Pack<T> find(const Pack<T>* a, Index left, Pack<T> pivot) {
    static constexpr auto codes = [] {
      std::array<T, slot_of(most, 0)> all{};
      for (Index i = 0; i < most; ++i) {
        for (Index j = 0; j < i; ++j) all[slot_of(i, j)] = code_of(i, j);
      }
      return all;
    }();
    // The diagonal's codes are 0, and it ends the slots that count.
    const auto term = [&](Index at) SRSCALE_LAMBDA -> Pack<T> {
      const typename Mask<T>::Raw found = abs(a[at]) == pivot;
      return hn::IfThenElseZero(found, Pack<T>(codes[at]).vector);
    };
    Pack<T> even{}, odd{};
    for (Index at = 1; at + 1 < slot_of(left, 0); at += 2) {
      even += term(at);
      odd += term(at + 1);
    }
    return even + odd;
  }

  /// Swaps the pivot to the end of the `left` indices, where it is positive.
  /// @param a  the lane's first number
  HWY_INLINE void move_pivot(T* a, Index code, Index left, Lane& lane) const {
    const Index high = code / 32 % 32, low = code % 32;
    // In arithmetic, as no branch here could be predicted.
    const Index negative = std::signbit(a[slot_of(high, low) * lanes]) ? 1 : 0;
    const Index p = high + negative * (low - high), other = high + low - p;
    const Index q = other + static_cast<Index>(other == left - 1) * (p - other);
    swap(a, p, left - 1, lane);
    swap(a, q, left - 2, lane);
  }

  /// Of the indices s <= last.
  HWY_INLINE void swap(T* a, Index s, Index last, Lane& lane) const {
    struct Place {
      /// In bytes.
      std::uint32_t offset;
      /// Whether the slot holds minus the entry.
      std::uint32_t is_mirrored;
    };
    static constexpr auto places = [] {
      std::array<std::array<Place, most>, most> all{};
      for (Index i = 0; i < most; ++i) {
        for (Index j = 0; j < most; ++j) {
          const Index slot = slot_of(larger(i, j), smaller(i, j));
          all[i][j] = {static_cast<std::uint32_t>(slot * sizeof(Pack<T>)), j > i};
        }
      }
      return all;
    }();
    using Bits = std::make_unsigned_t<Word<T>>;
    const auto exchange = [](void* x, void* y, Bits flip) SRSCALE_LAMBDA {
      Bits first = 0, second = 0;
      std::memcpy(&first, x, sizeof(T));
      std::memcpy(&second, y, sizeof(T));
      first ^= flip;
      second ^= flip;
      std::memcpy(x, &second, sizeof(T));
      std::memcpy(y, &first, sizeof(T));
    };
    auto* const bytes = reinterpret_cast<std::byte*>(a);
    T* const row = a + slot_of(last, 0) * lanes;
    const Place* const of_s = places[s].data();
    const T shared = -row[s * lanes];
#pragma GCC unroll 2
    for (Index j = 0; j < last; ++j) {
      exchange(bytes + of_s[j].offset, row + j * lanes,
               Bits{of_s[j].is_mirrored} << (8 * sizeof(T) - 1));
    }
    row[s * lanes] = shared;
    // Then come the rows of R.
    T* later = row + (last + 1) * lanes;
    for (Index i = last + 1, end = has_r() ? order_ : (last | 1) + 1; i < end;
         later += ++i * lanes) {
      exchange(later + s * lanes, later + last * lanes, 0);
    }
    std::swap(lane.origin[s], lane.origin[last]);
    lane.is_odd ^= s != last;
  }

  /// Turns the rows `left` + 1 and `left` into rows of R, and updates the rest. Returns the largest
  /// magnitude that is left.
  static HWY_INLINE Pack<T> eliminate(Pack<T>* a, Index left, Pack<T> root) {
    Pack<T>* const x = a + slot_of(left + 1, 0);
    Pack<T>* const y = a + slot_of(left, 0);
    const Pack<T> inverse = Pack<T>(T{1}) / root, zero(T{0});
    for (Index j = 0; j < left; ++j) {
      // Adding 0 clears the sign of a zero.
      x[j] = fma(std::exchange(y[j], fma(x[j], inverse, zero)), -inverse, zero);
    }
    x[left + 1] = y[left] = root;
    x[left] = zero;
    Pack<T> even{}, odd{};
    for (Index i = 0; i < left; i += 2) {
      Pack<T>* const upper = a + slot_of(i, 0);
      Pack<T>* const lower = upper + i + 1;
      const Pack<T> x_0 = -x[i], y_0 = y[i], x_1 = -x[i + 1], y_1 = y[i + 1];
      for (Index j = 0; j < i; ++j) {
        const Pack<T> x_j = x[j], y_j = y[j];
        even = larger(even, abs(upper[j] = fma(x_0, y_j, fma(y_0, x_j, upper[j]))));
        odd = larger(odd, abs(lower[j] = fma(x_1, y_j, fma(y_1, x_j, lower[j]))));
      }
      odd = larger(odd, abs(lower[i] = fma(x_1, y_0, fma(y_1, x[i], lower[i]))));
    }
    return larger(even, odd);
  }

  const SkewCholeskyTask<T>& task_;
  Index order_;
  Index area_;
  BundleMover<const T> in_;
  BundleMover<T> out_;
};

}  // namespace

template <class T>
Done factor_in_lanes(const Context& context, const SkewCholeskyTask<T>& task) {
  const SkewBundle<T> bundle(task);
  const Index count = task.a.count;
  const int threads = thread_count(context, count, demand_of(task.a, false).cost);
  const Scratch<Pack<T>> scratch(threads, bundle.slots());
  return for_bundles<T>(threads, count, [&](int thread, Index k, Index size) {
    return bundle.solve(k, size, scratch[thread]);
  });
}
template Done factor_in_lanes(const Context&, const SkewCholeskyTask<float>&);
template Done factor_in_lanes(const Context&, const SkewCholeskyTask<double>&);

}  // namespace srscale::cpu::SRSCALE_TARGET
