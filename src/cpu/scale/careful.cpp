#include "cpu/scale/careful.hpp"

#include "algorithm/scale/form.hpp"
#include "algorithm/scale/gram.hpp"
#include "backend/team.hpp"
#include "cpu/parallel.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

/// Sums by halves, so that the error grows with the logarithm of the length.
struct PairwiseTeam {
  template <class Term>
  auto sum(Index size, const Term& term, Index begin = 0) const {
    if (size <= 32) return SerialTeam{}.sum(size, [&](Index i) { return term(begin + i); });
    return sum(size / 2, term, begin) + sum(size - size / 2, term, begin + size / 2);
  }
};

template <class T>
void apply_to_pair(const ScaleTask<T>& task, Index k, Index j) {
  const auto& [in, out, d, rule] = task;
  const auto [c, f, y_factor] =
      algorithm::make_update(d.c[k * d.pairs + j], d.f[k * d.pairs + j], in.sign());
  const Index x = in.x_index(j);
  const Index y = in.y_index(j);
  for (Index i = 0; i < in.length; ++i) {
    const T y_i = in.value(k, y, i);
    if (in.holds(x, i)) out(k, x, i) = algorithm::combine_in_range(c, in(k, x, i), f, y_i);
    if (in.holds(y, i)) out(k, y, i) = y_factor * y_i;
  }
}

template <class Body>
void for_pairs(int threads, Index pairs, const Body& body) {
  for_ranges(threads, pairs, default_grain(threads, pairs, 8), [&](int, Index begin, Index end) {
    for (Index j = begin; j < end; ++j) body(j);
  });
}

}  // namespace

template <class T>
Gram<T> finish_gram(const Pairs<const T>& in, Index k, Index j,
                    const algorithm::GramSums<T>& first_pass) {
  algorithm::GramIteration<T> iteration;
  if (!iteration.accept(first_pass))
    return algorithm::pair_gram(PairwiseTeam{}, in, k, j, iteration);
  return iteration.result(in.sign(), in.triangular, in.diagonal(k, in.x_index(j)),
                          in.diagonal(k, in.y_index(j)));
}

template <class T>
void scale_carefully(const ScaleTask<T>& task, Index k, Gram<T>* gram, int threads) {
  for_pairs(threads, task.in.pairs,
            [&](Index j) { gram[j] = algorithm::pair_gram(PairwiseTeam{}, task.in, k, j); });
  const Status status = algorithm::form(SerialTeam{}, gram, task.rule, task.d, k);
  if (task.out.data == nullptr) return;
  if (status == Status::ok) {
    for_pairs(threads, task.in.pairs, [&](Index j) { apply_to_pair(task, k, j); });
  } else {
    copy_matrix(task.in, task.out, k);
  }
}

template <class T>
void copy_matrix(const Pairs<const T>& in, const Pairs<T>& out, Index k) {
  if (in.data == out.data) return;
  for (Index vector = 0; vector < 2 * in.pairs; ++vector) {
    for (Index i = 0; i < in.length; ++i) {
      if (in.holds(vector, i)) out(k, vector, i) = in(k, vector, i);
    }
  }
}

template decltype(finish_gram<float>) finish_gram<float>;
template decltype(finish_gram<double>) finish_gram<double>;
template decltype(scale_carefully<float>) scale_carefully<float>;
template decltype(scale_carefully<double>) scale_carefully<double>;
template decltype(copy_matrix<float>) copy_matrix<float>;
template decltype(copy_matrix<double>) copy_matrix<double>;

}  // namespace srscale::cpu::SRSCALE_TARGET
