// The column pivoting of symplectic_qr().
//
// The products w_pᵀJw_q of the remaining columns are downdated from the rows of R, which keeps the
// work cubic. They are computed anew only when the largest of them turns out to be wrong.
#pragma once

#include "algorithm/factor/gram_schmidt.hpp"

namespace srscale::algorithm {

template <Team Threads, class T>
struct Pivoting {
  const GramSchmidt<Threads, T>& state;

  /// Moves the two remaining columns with the largest |w_pᵀJw_q| to `first` and `first` + 1.
  /// False if every product is zero.
  SRSCALE_HOST_DEVICE bool choose(const Threads& team, Index first) const {
    Candidate best{};
    if (first > 0) {
      best = search(team, first, [&](Index p, Index q) {
        const T lost = state.r(first - 2, p) * state.r(first - 1, q) -
                       state.r(first - 1, p) * state.r(first - 2, q);
        return product(p, q) - lost;
      });
    }
    if (best.key == 0 || !is_accurate(team, best)) best = recompute(team, first, /*filters=*/true);
    // Whether a product that is small beside its columns is data, the step will find out.
    if (best.key == 0) best = recompute(team, first, /*filters=*/false);
    if (best.key == 0) return false;
    swap(team, first, first, best.p);
    swap(team, first, first + 1, best.q);
    return true;
  }

 private:
  /// Columns p < q.
  struct Candidate {
    std::int64_t key;
    std::int32_t p;
    std::int32_t q;
  };

  /// The bits of a positive number, with room to add three. Sums of these order the numbers
  /// |product|·unit_p·unit_q, which may not fit any type, as the units are powers of two.
  SRSCALE_HOST_DEVICE static std::int64_t key_of(T size) {
    return std::int64_t{to_word(size)} >> (sizeof(T) == 8 ? 2 : 0);
  }

  /// w_pᵀJw_q for p < q, which is kept below R's diagonal.
  SRSCALE_HOST_DEVICE T& product(Index p, Index q) const { return state.r(q, p); }

  /// Sets each product to value(p, q), and finds the largest. Ties go to the earlier columns.
  template <class Value>
  SRSCALE_HOST_DEVICE Candidate search(const Threads& team, Index first, const Value& value) const {
    const auto best_for = [&](Index later) {
      if (later % 64 == 63) team.checkpoint();
      const Index q = first + later;
      Candidate best{0, 0, static_cast<std::int32_t>(q)};
      for (Index p = first; p < q; ++p) {
        const T updated = value(p, q);
        product(p, q) = updated;
        const std::int64_t key = updated == 0 ? 0 : key_of(abs(updated)) + key_of(state.unit[p]);
        if (key > best.key) best = {key, static_cast<std::int32_t>(p), best.q};
      }
      if (best.key > 0) best.key += key_of(state.unit[q]);
      return best;
    };
    return team.reduce(state.order() - first, Candidate{}, best_for, [](Candidate a, Candidate b) {
      return b.key > a.key || (b.key == a.key && b.q < a.q) ? b : a;
    });
  }

  SRSCALE_HOST_DEVICE bool is_accurate(const Threads& team, const Candidate& best) const {
    const auto [actual, noise] = state.pivot(team, best.p, best.q, 0);
    return abs(actual) > noise && abs(actual - product(best.p, best.q)) <= abs(actual) / 1024;
  }

  /// The filter makes products 0 that may be rounding error, or those of long columns could hide
  /// the true products of short ones.
  SRSCALE_HOST_DEVICE Candidate recompute(const Threads& team, Index first, bool filters) const {
    using In = Slices<Threads, T>;
    T* const leverage = state.spare;
    team.for_each(state.order() - first, [&](Index later) {
      typename In::Slice sum{};
      for (Index i = 0; i < state.w.half; i += In::width) {
        sum = sum + state.leverage_terms(first + later, i);
      }
      leverage[first + later] = sqrt(In::total(sum));
    });
    T next = 0;  // Products come two at a time, and p counts up from an even number.
    return search(team, first, [&](Index p, Index q) {
      T actual = next;
      if ((p & 1) == 0) {
        const auto products = state.w.j_products(p, q);
        actual = products.u;
        next = products.v;
      }
      const T noise =
          product_noise<T, T>({state.growth[p], leverage[p]}, {state.growth[q], leverage[q]});
      return !filters || abs(actual) > noise ? actual : 0;
    });
  }

  template <class Value>
  SRSCALE_HOST_DEVICE static void exchange(Value& a, Value& b) {
    const Value old_a = a;
    a = b;
    b = old_a;
  }

  /// Swaps columns p <= q, with their products and the `done` rows of R that they have so far.
  SRSCALE_HOST_DEVICE void swap(const Threads& team, Index done, Index p, Index q) const {
    if (p == q) return;
    team.for_each(state.w.length(), [&](Index i) { exchange(state.w[p][i], state.w[q][i]); });
    team.for_each(state.order(), [&](Index i) {
      if (i < done) {
        exchange(state.r(i, p), state.r(i, q));
      } else if (i < p) {
        exchange(product(i, p), product(i, q));
      } else if (i > q) {
        exchange(product(p, i), product(q, i));
      } else if (i > p && i < q) {
        const T old = product(p, i);
        product(p, i) = -product(i, q);
        product(i, q) = -old;
      }
    });
    team.once([&] {
      product(p, q) = -product(p, q);
      exchange(state.unit[p], state.unit[q]);
      exchange(state.growth[p], state.growth[q]);
      exchange(state.origin[p], state.origin[q]);
    });
  }
};

}  // namespace srscale::algorithm
