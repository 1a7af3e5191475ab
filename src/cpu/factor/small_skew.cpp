// skew_cholesky() with complete pivoting for small matrices, one in each SIMD lane. Each lane has
// pivots of its own, so a swap is a masked exchange with every index that it could be.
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
        }) {
    for (Index i = 0; i < order_; ++i) index_[rank(i)] = i;
  }

  Index slots() const { return 2 * area_; }

  /// Returns a bit for each of the `count` matrices from k on that is done.
  unsigned solve(Index k, Index count, Pack<T>* a) const {
    in_.load(k, count, a);
    Pivots pivots;
    const auto factor = order_ == 2   ? &SkewBundle::factor<2>
                        : order_ == 4 ? &SkewBundle::factor<4>
                        : order_ == 6 ? &SkewBundle::factor<6>
                                      : &SkewBundle::factor<0>;
    const unsigned done = (this->*factor)(a, pivots) & low_bits(count);
    a[area_] = T{0};
    if (has_r()) out_.store(a, k, done);
    for (Index m = 0; m < count; ++m) {
      if ((done >> m & 1) != 0) report(pivots, m, k + m);
    }
    return done;
  }

 private:
  /// The product of the pivots fits a double while the norm is within this factor of 1.
  static constexpr T plain = smaller<T>(Range<T>::plain, 0x1p70);

  struct Pivots {
    Pack<T> sizes[most / 2];
    /// The caller's index that each of the triangle's came from.
    Pack<T> origin[most];
    /// Of the permutation.
    Pack<T> sign;
  };

  /// @tparam fixed  the order, or 0 for any
  template <Index fixed>
  HWY_NOINLINE unsigned factor(Pack<T>* a, Pivots& pivots) const {
    const Index order = fixed > 0 ? fixed : order_;
    auto [good, pivot, norm] = make_skew(a, order);
    for (Index i = 0; i < order; ++i) pivots.origin[i] = static_cast<T>(index_[i]);
    pivots.sign = T{1};
    const Index rows = has_r() ? order : 0;
#pragma GCC unroll 3
    for (Index left = order; left > 0; left -= 2) {
      good = good && doubtful_pivot<T> * norm <= pivot;
      pivots.sizes[left / 2 - 1] = pivot;
      const Pack<T> root = sqrt(pivot), inverse = Pack<T>(T{1}) / root;
      if (left > 2) {
        const Pack<T> code = find(a, left, pivot) - Pack<T>(one_found);
        good = good && code < Pack<T>(one_found);
        if (!any(good)) return 0;
        const Pack<T> high = hn::Floor((code * T{0x1p-5}).vector);
        swap(a, high, 1, left - 1, rows, pivots);
        swap(a, fma(high, Pack<T>(T{-32}), code), 0, left - 2, larger(left, rows), pivots);
      }
      const Mask<T> negative = a[slot_of(left - 1, left - 2)] < Pack<T>(T{0});
      const auto last = static_cast<T>(left - 1);
      swap(a, select(negative, Pack<T>(last - 1), Pack<T>(last)), left - 2, left - 1, rows, pivots);
      pivot = eliminate(a, left - 2, root, inverse);
    }
    return bits_of<T>(good);
  }

  HWY_INLINE void report(const Pivots& pivots, Index m, Index k) const {
    const auto of_lane = [m](const Pack<T>& pack) { return reinterpret_cast<const T*>(&pack)[m]; };
    const Index order = order_;
    double product = 1;
    for (Index i = 0; i < order / 2; ++i) product *= of_lane(pivots.sizes[i]);
    SkewOutcome<T> outcome(task_);
    outcome.negative ^= std::signbit(of_lane(pivots.sign));
    outcome.rank = order;
    outcome.product = product;
    outcome.report(task_, k);
    if (!has_r()) return;
    Index* const permutation = task_.permutation + k * order;
    for (Index i = 0; i < order; ++i)
      permutation[index_[i]] = static_cast<Index>(of_lane(pivots.origin[i]));
  }

  bool has_r() const {
    return task_.r.data != nullptr;
  }

  /// The triangle's index for the caller's.
  Index rank(Index i) const {
    return order_ - 1 - to_interleaved(i, order_ / 2, task_.ordering);
  }

  struct Input {
    /// Plainly skew-symmetric, and far from the ends of the range.
    Mask<T> good;
    Pack<T> largest;
    Pack<T> norm;
  };

  /// Leaves (A − Aᵀ)/2.
  HWY_INLINE Input make_skew(Pack<T>* a, Index order) const {
    Pack<T> largest{}, square{}, largest_defect{};
    const Pack<T>* mirror = a + slot_of(order, 0);
    for (Index i = 0; i < order; ++i, ++a, ++mirror) {
      Pack<T> row_square{};
      for (const Pack<T>* end = a + i; a != end; ++a, ++mirror) {
        const Pack<T> defect = *a + *mirror, entry = *a - defect * T{0.5};
        *a = entry;
        largest = larger(largest, abs(entry));
        largest_defect = larger(largest_defect, abs(defect));
        row_square = fma(entry, entry, row_square);
      }
      largest_defect = larger(largest_defect, abs(*a + *a));
      square += fma(*a, *a, row_square);
    }
    const Pack<T> norm = sqrt(square + square);
    const Mask<T> good = Pack<T>(1 / plain) <= norm && norm <= Pack<T>(plain) &&
                         largest_defect * static_cast<T>(order) <= norm * task_.tolerance;
    return {good, largest, norm};
  }

  static constexpr Index one_found = 1024;
  static constexpr T code_of(Index i, Index j) {
    return static_cast<T>(one_found + 32 * i + j);
  }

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

  /// Swaps the indices s and `last`, for first <= s <= last. Any rows after `last`, up to `rows`,
  /// follow.
  static HWY_INLINE void swap(Pack<T>* a, Pack<T> s, Index first, Index last, Index rows,
                              Pivots& pivots) {
    Mask<T> is_s[most];
    Pack<T>* const row = a + slot_of(last, 0);
    Pack<T> index = static_cast<T>(first);
    for (Index i = first; i < last; ++i, index += T{1}) {
      const Mask<T> is_i = is_s[i] = s == index;
      Pack<T>* const own = a + slot_of(i, 0);
      const Pack<T> mirrored = -row[i];
      Pack<T> taken = mirrored;
      for (Index j = 0; j < i; ++j) {
        Pack<T> entry = own[j];
        const Pack<T> other = row[j];
        row[j] = select(is_i, entry, other);
        if (j >= first) {
          taken = select(is_s[j], entry, taken);
          entry = select(is_s[j], mirrored, entry);
        }
        own[j] = select(is_i, other, entry);
      }
      row[i] = select(is_i, taken, -taken);
    }
    const auto follow = [&](Pack<T>* later) SRSCALE_LAMBDA {
      const Pack<T> moved = later[last];
      Pack<T> taken = moved;
      for (Index j = first; j < last; ++j) {
        taken = select(is_s[j], later[j], taken);
        later[j] = select(is_s[j], moved, later[j]);
      }
      later[last] = taken;
    };
    for (Index i = last + 1; i < rows; ++i) follow(a + slot_of(i, 0));
    follow(pivots.origin);
    pivots.sign = select(s == index, pivots.sign, -pivots.sign);
  }

  /// Turns the rows `left` + 1 and `left` into rows of R, and updates the rest. Returns the largest
  /// magnitude that is left.
  static HWY_INLINE Pack<T> eliminate(Pack<T>* a, Index left, Pack<T> root, Pack<T> inverse) {
    Pack<T>* const x = a + slot_of(left + 1, 0);
    Pack<T>* const y = a + slot_of(left, 0);
    const Pack<T> zero(T{0});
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
  /// The inverse of rank().
  std::array<Index, most> index_{};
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
