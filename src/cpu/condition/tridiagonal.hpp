// The largest eigenvalue of a symmetric matrix, through its tridiagonal form.
#pragma once

#include "algorithm/condition/laguerre.hpp"
#include "cpu/condition/columns.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu::SRSCALE_TARGET::conditioning {

template <InLanes L>
using Tridiagonal = algorithm::conditioning::Tridiagonal<Number, Column<L>>;

/// The change that a reflector makes to a symmetric matrix: G ← G + v·wᵀ + w·vᵀ.
template <InLanes L>
struct RankTwo {
  Column<L> v;
  Column<L> w;

  HWY_INLINE Number added_to(Number g, Number v_j, Number w_j, auto at) const {
    return fma(at.of(v), w_j, fma(at.of(w), v_j, g));
  }
};

/// Adds `change` to the leading block of G above its diagonal. Of that part, U, it also adds U·x
/// to `product` and writes Uᵀ·x to `transposed_product`, so that each step reads G only once.
template <InLanes L>
void change_and_multiply(Index order, Matrix<L> g, RankTwo<L> change, Column<L> x,
                         Column<L> product, Column<L> transposed_product) {
  // Returns the changed entries of column j, which it also adds to `products`.
  const auto take = [&](Index j, auto at, Number v_j, Number w_j, Number x_j, Number& products)
                        SRSCALE_LAMBDA {
                          Number entry = change.added_to(at.of(g[j]), v_j, w_j, at);
                          products = fma(entry, x_j, products);
                          return entry;
                        };
  // Two columns share their loads, and hide the latency of each other's sums. Column 0 is empty.
  transposed_product.set(0, Number(0));
  for (Index j = order % 2, k = j + 1; k < order; j += 2, k += 2) {
    Number v_j = change.v[j], w_j = change.w[j], x_j = x[j], sum_j(0);
    Number v_k = change.v[k], w_k = change.w[k], x_k = x[k], sum_k(0);
    for_slices<L>(j, [&](auto at) SRSCALE_LAMBDA {
      Number products = at.of(product);
      Number entry_j = take(j, at, v_j, w_j, x_j, products);
      Number entry_k = take(k, at, v_k, w_k, x_k, products);
      sum_j = fma(entry_j, at.of(x), sum_j);
      sum_k = fma(entry_k, at.of(x), sum_k);
      at.put(product, products);
      at.put(g[j], entry_j);
      at.put(g[k], entry_k);
    });
    Number products = product[j];
    Number last = take(k, EntrySlice{j}, v_k, w_k, x_k, products);
    product.set(j, products);
    g[k].set(j, last);
    transposed_product.set(j, total<L>(sum_j));
    transposed_product.set(k, fma(last, x_j, total<L>(sum_k)));
  }
}

/// Householder's reduction of a symmetric G with ‖G‖ ≥ 1, from the last column to the first.
template <InLanes L>
Tridiagonal<L> tridiagonalise(const Matrix<L>& g, const Matrix<L>& work) {
  const Number negligible(algorithm::conditioning::negligible_column);
  const Tridiagonal<L> t{g.cols, work[0], work[1]};
  const Column<L> w = work[2];
  const Column<L> p = work[3];
  const Column<L> q = work[4];
  for (Index j = 0; j < g.cols; ++j) t.diagonal.set(j, g[j][j]);
  t.beside.set(0, Number(0));
  clear(g.cols, w);
  RankTwo<L> pending{w, w};

  for (Index k = g.cols - 1; k > 0; --k) {
    if constexpr (L == InLanes::entries) checkpoint();
    const Column<L> x = g[k];
    const Number v_k = pending.v[k];
    const Number w_k = w[k];
    for_slices<L>(
        k, [&](auto at) SRSCALE_LAMBDA { at.put(x, pending.added_to(at.of(x), v_k, w_k, at)); });
    for_slices<L>(k + 1, [&](auto at) SRSCALE_LAMBDA {
      at.put(t.diagonal, fma(Number(2) * at.of(pending.v), at.of(w), at.of(t.diagonal)));
    });
    const Number norm = sqrt(dot(k, x, x));
    t.beside.set(k, norm);
    if (k == 1) break;

    // The reflector is I − tau·x·xᵀ.
    const Number head = norm + abs(x[k - 1]);
    const Number tau = select(negligible < norm, Number(1) / (norm * head), Number(0));
    x.set(k - 1, with_sign_of(x[k - 1], head));
    for_slices<L>(k, [&](auto at) SRSCALE_LAMBDA { at.put(p, at.of(t.diagonal) * at.of(x)); });
    change_and_multiply(k, g, pending, x, p, q);
    for_slices<L>(k, [&](auto at) SRSCALE_LAMBDA { at.put(w, -tau * (at.of(p) + at.of(q))); });
    axpy(k, Number(-0.5) * tau * dot(k, w, x), x, w);
    pending.v = x;
  }
  return t;
}

}  // namespace srscale::cpu::SRSCALE_TARGET::conditioning
