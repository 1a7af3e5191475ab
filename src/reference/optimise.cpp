// The scalings past the paper. `frobenius` and `unique` follow their definitions; `optimal` runs
// the shared iteration from there, in extended precision.
#include "algorithm/optimise/optimal.hpp"
#include "reference/context.hpp"
#include "reference/pair.hpp"

namespace srscale::reference {
namespace {

struct Block {
  Wide c;
  Wide f;
};

/// One side of the problem, pair by pair.
using Side = std::vector<PairFactor>;

template <class Make>
auto tabulate(Index pairs, const Make& make) {
  std::vector<decltype(make(Index{}))> result;
  result.reserve(static_cast<std::size_t>(pairs));
  for (Index j = 0; j < pairs; ++j) result.push_back(make(j));
  return result;
}

/// The pair that `block` makes of `pair`.
PairFactor scaled(const PairFactor& pair, const Block& block) {
  return {std::abs(block.c) * pair.l11, block.c * pair.l21 + block.f * pair.l22,
          pair.l22 / std::abs(block.c)};
}

/// The pair [√τ·a, b/√τ].
PairFactor weighted(const PairFactor& a, const PairFactor& b, Wide tau) {
  const Wide l22 = std::sqrt(tau * a.l22 * a.l22 + b.l22 * b.l22 / tau);
  const Wide minor = (a.l21 * b.l22 - a.l22 * b.l21) / l22;
  return {std::sqrt(tau * a.l11 * a.l11 + b.l11 * b.l11 / tau + minor * minor),
          (tau * a.l21 * a.l22 + b.l21 * b.l22 / tau) / l22, l22};
}

Block local(const PairFactor& pair) {
  return {pair.l22 / pair.block_norm(), -pair.l21 / pair.block_norm()};
}

/// The minimiser of ‖D·M‖_F·‖D·T‖_F is `local` for the τ at which τ·‖D·M‖² = ‖D·T‖²/τ.
Wide best_weight(const Side& m, const Side& t) {
  Wide low = -3000;
  Wide high = 3000;
  for (int step = 0; step < 76; ++step) {
    const Wide middle = (low + high) / 2;
    const Wide tau = std::exp(middle);
    Wide slope = 0;
    for (std::size_t j = 0; j < m.size(); ++j) {
      slope += (std::pow(tau * m[j].l11 * m[j].l22, 2) - std::pow(t[j].l11 * t[j].l22 / tau, 2)) /
               std::pow(weighted(m[j], t[j], tau).block_norm(), 2);
    }
    (slope < 0 ? low : high) = middle;
  }
  return std::exp(low);
}

/// `step` after `base`, as near as T holds it. If f/c misses, c is cut to suit what is left.
template <class T>
Block representable(const PairFactor& pair, const Block& base) {
  const Block step = local(pair);
  const Wide exact_c = step.c * base.c;
  const Wide c = static_cast<T>(exact_c);
  const Wide exact_f = (step.c * base.f + step.f / base.c) * (c / exact_c);
  const Wide f = static_cast<T>(exact_f);
  const Wide miss = std::abs((f - exact_f) * c);
  const Wide excess = std::max(miss, std::abs(f * c) * epsilon<T> / 4);
  const int cut = miss >= 2 && std::isfinite(miss) ? (std::ilogb(excess) + 1) / 2 : 0;
  return {std::ldexp(c, -cut), std::ldexp(f, -cut)};
}

/// (D·M)ᵀ, with each pair divided by its block norm, and a triangular R in interleaved order.
template <class T>
Dense scaled_transpose(const Pairs<const T>& in, Index k, const Side& m,
                       const std::vector<Block>& d) {
  return {in.length, 2 * in.pairs, [&](Index i, Index vector) {
            const Index j = vector / 2;
            const Index at = in.triangular ? from_interleaved(i, in.pairs, in.ordering) : i;
            const double x = in.value(k, in.x_index(j), at);
            const double y = in.sign() * in.value(k, in.y_index(j), at);
            const auto c = static_cast<double>(d[j].c);
            const auto f = static_cast<double>(d[j].f);
            return (vector % 2 == 0 ? determinant(c, x, -f, y) : y / d[j].c) / m[j].block_norm();
          }};
}

/// The pairs of turn((D·M)⁺), or nothing if M's rank is too low for double precision to tell.
template <class T>
Side inverse_side(const Pairs<const T>& in, Index k, const Side& m, const std::vector<Block>& d) {
  const Dense a = scaled_transpose(in, k, m, d);
  const Dense inverse = in.triangular ? invert_upper(transpose(a)) : transpose(pseudo_inverse(a));
  Wide sensitivity = 0;
  for (Index j = 0; j < a.cols(); ++j) {
    sensitivity += std::sqrt(column_dot(a, j, j) * column_dot(inverse, j, j));
  }
  if (!in.triangular && !(4 * std::numeric_limits<double>::epsilon() * sensitivity < 1)) return {};
  return tabulate(in.pairs, [&](Index j) {
    const Wide yy = column_dot(inverse, 2 * j, 2 * j);
    const Wide t = column_dot(inverse, 2 * j + 1, 2 * j) / yy;
    const Dense z(inverse.rows(), 1,
                  [&](Index i, Index) { return inverse(i, 2 * j + 1) - t * inverse(i, 2 * j); });
    const Wide l22 = std::sqrt(yy) / m[j].block_norm();
    return PairFactor{frobenius_norm(z) / m[j].block_norm(), -t * l22, l22};
  });
}

/// Nothing for a singular matrix. `partner` is empty unless two factors are balanced.
template <class T>
std::vector<Block> frobenius(const Pairs<const T>& in, Index k, const Side& given,
                             const Side& partner) {
  const std::vector<Block> base = tabulate(in.pairs, [&](Index j) {
    const Block block = partner.empty() ? local(given[j]) : Block{1, 0};
    return Block{static_cast<double>(block.c), static_cast<double>(block.f)};
  });
  const Side m = tabulate(in.pairs, [&](Index j) { return scaled(given[j], base[j]); });
  const Side t = partner.empty() ? inverse_side(in, k, given, base) : partner;
  if (t.empty()) return {};
  const Wide tau = best_weight(m, t);
  return tabulate(in.pairs,
                  [&](Index j) { return representable<T>(weighted(m[j], t[j], tau), base[j]); });
}

template <class T>
std::vector<Block> unique(const Pairs<const T>& r, Index k, const Side& pairs) {
  return tabulate(r.pairs, [&](Index j) {
    const Wide r11 = pairs[j].x_diagonal;
    const Wide r22 = pairs[j].y_diagonal;
    const Wide c = static_cast<T>(std::sqrt(std::abs(r11 * r22)) / r11);
    return Block{c, -c * r(k, r.x_index(j), r.y_index(j)) / r22};
  });
}

template <class T>
bool all_fit(const Side& side, const std::vector<Block>& d) {
  const auto pair_fits = [](const PairFactor& pair, const Block& block) {
    const PairFactor result = scaled(pair, block);
    return fits<T>(pair, block.c, block.f,
                   std::max(std::hypot(result.l11, result.l21), result.l22));
  };
  return side.empty() || std::ranges::equal(side, d, pair_fits);
}

/// Writes all of `d` for `unique`, and otherwise for `frobenius`.
template <class T>
void form_directly(const DirectTask<T>& task, Index k) {
  const Index n = task.in.pairs;
  Status status = Status::ok;
  const auto side_of = [&](const Pairs<const T>& in) {
    Side side = tabulate(in.pairs, [&](Index j) { return factor_pair(in, k, j); });
    for (const PairFactor& pair : side) status = worse(status, pair.status);
    return side;
  };
  const Side given = side_of(task.in);
  const Side partner = side_of(task.partner);
  std::vector<Block> d;
  if (status == Status::ok) {
    d = task.unique ? unique(task.in, k, given) : frobenius(task.in, k, given, partner);
    if (d.empty()) {
      status = Status::singular;
    } else if (!all_fit<T>(given, d) || !all_fit<T>(partner, d)) {
      status = Status::out_of_range;
    }
  }
  if (status != Status::ok) {
    algorithm::reject(SerialTeam{}, task.d, k, status);
    return;
  }
  for (Index j = 0; j < n; ++j) {
    algorithm::store_block(task.d, k * n + j, static_cast<T>(d[j].c), static_cast<T>(d[j].f),
                           static_cast<T>(given[j].block_norm()));
  }
  algorithm::store_outcome(task.d, k, status,
                           task.unique ? not_a_number<T> : static_cast<T>(2 * n));
}

/// The roundings of this back end's ApplyTask.
struct WideApply {
  template <class T>
  algorithm::optimise::Entries<Wide> operator()(const algorithm::optimise::Step<Wide>& d, T x, T y,
                                                Wide scale) const {
    return {scale * static_cast<T>(d.c * x + d.f * y), scale * static_cast<T>(y / d.c)};
  }
};

}  // namespace

template <class T>
void run(const Context& /*context*/, const DirectTask<T>& task) {
  for (Index k = 0; k < task.in.count; ++k) form_directly(task, k);
}
SRSCALE_INSTANTIATE_RUN(DirectTask);

template <class T>
void run(const Context& /*context*/, const OptimalTask<T>& task) {
  namespace shared = algorithm::optimise;
  constexpr Index multiple = algorithm::product_multiple<SerialTeam, Wide>;
  std::vector<std::byte> scratch(Arena::measure<shared::Workspace<Wide>>(task, multiple, true));
  Arena arena(scratch.data());
  const shared::Workspace<Wide> work(arena, task, multiple, /*iterates=*/true);
  for (Index k = 0; k < task.in.count; ++k) {
    form_directly(task, k);
    shared::Problem<T, Wide>{task, work, k}.find_grams(SerialTeam{});
    shared::Contest<SerialTeam, T, Wide, WideApply>({}, task, work, k).run();
  }
}
SRSCALE_INSTANTIATE_RUN(OptimalTask);

}  // namespace srscale::reference
