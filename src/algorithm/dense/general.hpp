// Products, inverses and least squares for any team, also one with a matrix in each SIMD lane.
// They need no padding.
#pragma once

#include "algorithm/dense/matrix.hpp"

// Sums stay in registers only if their loops are unrolled, and on the host only in a small
// function.
// A device thread has no registers left for unrolling the loop around them.
#if defined(__CUDA_ARCH__)
#define SRSCALE_ROLLED _Pragma("unroll 1")
#define SRSCALE_UNROLL _Pragma("unroll")
#define SRSCALE_APART
#elif defined(__CUDACC__)
#define SRSCALE_ROLLED
#define SRSCALE_UNROLL
#define SRSCALE_APART
#else
#define SRSCALE_ROLLED
#define SRSCALE_UNROLL _Pragma("GCC unroll 4")
#define SRSCALE_APART __attribute__((noinline))
#endif

// nvcc would call a very long function, and keep what it refers to in local memory.
#if defined(__CUDACC__)
#define SRSCALE_INLINED __forceinline__
#else
#define SRSCALE_INLINED
#endif

namespace srscale::algorithm {

/// Keeps what follows from `size` from being worked out any earlier. nvcc would move the addresses
/// of a rare branch out of the loops around it, and hold them all in registers.
SRSCALE_HOST_DEVICE inline void pin([[maybe_unused]] Index& size) {
#if defined(__CUDA_ARCH__)
  asm volatile("" : "+l"(size));
#endif
}

/// A factor of a product: a Matrix, or its transpose.
template <class Number>
struct Factor {
  const Number* data;
  Index cols;
  Index row_stride;
  Index col_stride;
};

template <class Number>
SRSCALE_HOST_DEVICE Factor<Number> plain(const Matrix<Number>& a) {
  return {a.data, a.cols, a.stride, 1};
}

template <class Number>
SRSCALE_HOST_DEVICE Factor<Number> transposed(const Matrix<Number>& a) {
  return {a.data, a.rows, 1, a.stride};
}

/// The part of `a` that begins at (row, col).
template <class Number>
SRSCALE_HOST_DEVICE Matrix<Number> block_of(const Matrix<Number>& a, Index row, Index col,
                                            Index rows, Index cols) {
  return {&a(row, col), rows, cols, a.stride};
}

/// a(i, j) ← value(i, j)
template <Team Threads, class Number, class Value>
SRSCALE_HOST_DEVICE void assign(const Threads& team, const Matrix<Number> a, const Value& value) {
  team.for_grid(a.rows, a.cols, [&](Index i, Index j) { a(i, j) = value(i, j); });
}

template <Team Threads, class Number>
SRSCALE_HOST_DEVICE Number square_norm(const Threads& team, const Matrix<Number> a) {
  return team.sum(a.rows, [&](Index i) {
    Number sum{};
    for (Index j = 0; j < a.cols; ++j) sum = multiply_add(a(i, j), a(i, j), sum);
    return sum;
  });
}

enum class Into : std::uint8_t { replace, add, subtract };

/// c ← a·b, or c ± a·b, `height` rows at a time.
template <int height = 2, Team Threads, class Number>
SRSCALE_APART SRSCALE_HOST_DEVICE void product(const Threads& team, const Matrix<Number> c,
                                               const Factor<Number> a, const Factor<Number> b,
                                               Into into = Into::replace) {
  constexpr int width = 4;
  team.checkpoint();
  const auto tile = [&](Index band, Index panel) {
    // A tile at an edge repeats its last row or column.
    Index rows[height], cols[width];
    SRSCALE_UNROLL
    for (int i = 0; i < height; ++i) rows[i] = smaller(height * band + i, c.rows - 1);
    SRSCALE_UNROLL
    for (int j = 0; j < width; ++j) cols[j] = smaller(width * panel + j, c.cols - 1);
    Number sums[height][width] = {};
    SRSCALE_ROLLED
    for (Index l = 0; l < a.cols; ++l) {
      SRSCALE_UNROLL
      for (int j = 0; j < width; ++j) {
        const Number right = b.data[l * b.row_stride + cols[j] * b.col_stride];
        SRSCALE_UNROLL
        for (int i = 0; i < height; ++i) {
          const Number left = a.data[rows[i] * a.row_stride + l * a.col_stride];
          sums[i][j] = multiply_add(left, right, sums[i][j]);
        }
      }
    }
    SRSCALE_UNROLL
    for (int i = 0; i < height; ++i) {
      SRSCALE_UNROLL
      for (int j = 0; j < width; ++j) {
        if (height * band + i >= c.rows || width * panel + j >= c.cols) continue;
        Number& entry = c(rows[i], cols[j]);
        const Number sum = into == Into::subtract ? -sums[i][j] : sums[i][j];
        entry = into == Into::replace ? sum : entry + sum;
      }
    }
  };
  team.for_grid(ceil_div<Index>(c.rows, height), ceil_div<Index>(c.cols, width), tile);
}

/// body(i, mask) for each i in [begin, end) that `choice` holds for some matrix of the team.
template <class T, class Number, class Body>
SRSCALE_HOST_DEVICE void for_choices(Number choice, Index begin, Index end, const Body& body) {
  if constexpr (std::same_as<Number, T>) {
    if (const auto i = static_cast<Index>(choice); begin <= i && i < end) body(i, true);
  } else {
    for (Index i = begin; i < end; ++i) {
      if (const auto chosen = choice == static_cast<T>(i); any(chosen)) body(i, chosen);
    }
  }
}

template <class Mask, class Number>
SRSCALE_HOST_DEVICE void swap_if(Mask mask, Number& a, Number& b) {
  const Number old_a = a, old_b = b;
  a = select(mask, old_b, old_a);
  b = select(mask, old_a, old_b);
}

/// The first i in [begin, end) with the largest size(i).
template <class T, Team Threads, class Size>
SRSCALE_HOST_DEVICE NumberOf<Threads, T> place_of_largest(const Threads& team, Index begin,
                                                          Index end, const Size& size) {
  using Number = NumberOf<Threads, T>;
  struct Candidate {
    Number size, place;
  };
  const auto candidate = [&](Index i) {
    return Candidate{without_nan<T>(size(begin + i)), Number(static_cast<T>(begin + i))};
  };
  const auto better = [](const Candidate& a, const Candidate& b) {
    const auto second = b.size > a.size || (b.size == a.size && b.place < a.place);
    return Candidate{larger(a.size, b.size), select(second, b.place, a.place)};
  };
  return team.reduce(end - begin, Candidate{Number(-1), Number(0)}, candidate, better).place;
}

/// a ← a⁻¹, by Gauss–Jordan elimination with partial pivoting. A zero pivot leaves entries that are
/// not finite. `pivots` has room for a row.
template <class T, Team Threads, class Number>
SRSCALE_HOST_DEVICE void invert(const Threads& team, const Matrix<Number> a, Number* pivots) {
  const Index order = a.rows;
  for (Index k = 0; k < order; ++k) {
    if (k % 16 == 15) team.checkpoint();
    Number* const top = a[k];
    const Number pivot = place_of_largest<T>(team, k, order, [&](Index i) { return abs(a(i, k)); });
    for_choices<T>(pivot, k + 1, order, [&](Index i, auto chosen) {
      team.for_each(order, [&](Index j) { swap_if(chosen, top[j], a(i, j)); });
    });
    const Number inverse = 1 / top[k];
    team.once([&] {
      pivots[k] = pivot;
      top[k] = 1;
    });
    team.for_each(order, [=](Index j) { top[j] *= inverse; });
    team.for_each_row(order, [=](const auto& part, Index i) {
      if (i == k) return;
      Number* const row = a[i];
      const Number factor = -row[k];
      part.for_each(order, [=](Index j) { row[j] = multiply_add(factor, top[j], row[j]); });
      part.once([=] { row[k] = factor * inverse; });
    });
  }
  for (Index k = order - 1; k-- > 0;) {
    for_choices<T>(pivots[k], k + 1, order, [&](Index j, auto chosen) {
      team.for_each(order, [&](Index i) { swap_if(chosen, a(i, k), a(i, j)); });
    });
  }
}

/// Fits the first x.cols rows of `a` with its other rows, by modified Gram–Schmidt: row j becomes
/// as short as it can when Σᵢ x(i, j)·(row x.cols + i) is added. `a` is destroyed, and `work` is
/// x.rows × x.rows.
template <Team Threads, class Number>
SRSCALE_HOST_DEVICE void least_squares(const Threads& team, const Matrix<Number> a,
                                       const Matrix<Number> x, const Matrix<Number> work) {
  const auto inner = [length = a.cols](const Number* p, const Number* q) {
    Number even{}, odd{};
    for (Index l = 0; l + 1 < length; l += 2) {
      even = multiply_add(p[l], q[l], even);
      odd = multiply_add(p[l + 1], q[l + 1], odd);
    }
    return length % 2 == 0 ? even + odd : multiply_add(p[length - 1], q[length - 1], even + odd);
  };
  for (Index i = x.rows; i-- > 0;) {
    team.checkpoint();
    const Number* const basis = a[x.cols + i];
    const Number scale = -1 / inner(basis, basis);
    team.for_each(x.cols + i, [&](Index j) {
      Number* const row = a[j];
      const Number weight = inner(basis, row) * scale;
      for (Index l = 0; l < a.cols; ++l) row[l] = multiply_add(weight, basis[l], row[l]);
      (j < x.cols ? x(i, j) : work(i, j - x.cols)) = weight;
    });
  }
  for (Index i = 0; i + 1 < x.rows; ++i) {
    team.for_grid(x.rows - 1 - i, x.cols, [&](Index below, Index j) {
      const Index row = i + 1 + below;
      x(row, j) = multiply_add(work(row, i), x(i, j), x(row, j));
    });
  }
}

/// A sum of products that is as accurate as one in twice the precision (Ogita, Rump and Oishi,
/// 2005). It needs an fma() that rounds once.
template <class Number>
struct CompensatedSum {
  Number head{};
  Number tail{};

  SRSCALE_HOST_DEVICE void add(Number a, Number b) {
    const Number term = a * b, sum = head + term, from_term = sum - head;
    tail += ((head - (sum - from_term)) + (term - from_term)) + fma(a, b, -term);
    head = sum;
  }

  /// For a product that is no larger than the rounding errors of the others.
  SRSCALE_HOST_DEVICE void add_small(Number a, Number b) { tail = fma(a, b, tail); }

  SRSCALE_HOST_DEVICE Number rounded() const { return head + tail; }
  /// What rounded() leaves out.
  SRSCALE_HOST_DEVICE Number rest() const {
    const Number from_tail = rounded() - head;
    return (head - (rounded() - from_tail)) + (tail - from_tail);
  }
};

}  // namespace srscale::algorithm
