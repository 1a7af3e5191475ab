// The scalings past the paper: one matrix to a thread, with vectors along its rows.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/optimise.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/optimise/direct.hpp"
#include "core/optimise/optimal.hpp"
#include "cpu/pack-inl.hpp"
#include "cpu/parallel.hpp"

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {
namespace {

using core::optimise::Problem;
using core::optimise::Rivals;
using Square = core::optimise::Square<double>;
using Doubles = Pack<double>;

// The shared algorithm is compiled for the baseline. Flattening its loop bodies into the team's
// functions is what lets them use this target's instructions.
//
// GCC 12 can rewrite a loop's stores as offsets from a null pointer, conclude that the function has
// no effect, and drop its calls. `noipa` keeps callers from drawing conclusions.
#if __has_attribute(noipa)
#define SRSCALE_FLATTEN __attribute__((flatten, noipa))
#else
#define SRSCALE_FLATTEN __attribute__((flatten))
#endif

struct VectorLanes : core::SerialTeam {
  template <class Body>
  void for_each(Index size, const Body& body) const {
#pragma GCC ivdep
    for (Index i = 0; i < size; ++i) body(i);
  }

  static double dot(const double* x, const double* y, Index size) {
    Doubles sum(0.0);
    for (Index i = 0; i < size; i += Doubles::lanes) {
      sum = fma(Doubles::load(x + i), Doubles::load(y + i), sum);
    }
    return sum_of_lanes(sum);
  }

  static double square_distance(const double* x, double t, const double* y, Index size) {
    Doubles sum(0.0);
    for (Index i = 0; i < size; i += Doubles::lanes) {
      const Doubles z = fma(Doubles(-t), Doubles::load(y + i), Doubles::load(x + i));
      sum = fma(z, z, sum);
    }
    return sum_of_lanes(sum);
  }

  static void subtract(double* x, double t, const double* y, Index size) {
    for (Index i = 0; i < size; i += Doubles::lanes) {
      fma(Doubles(-t), Doubles::load(y + i), Doubles::load(x + i)).store(x + i);
    }
  }
};

/// The columns of scale·aᵀ·b that `width` vectors from `column` cover, four rows at a time.
template <int width>
void multiply_panel(double scale, Square a, Square b, Square product, Index column) {
  constexpr int height = 4;
  for (Index row = 0; row < a.order; row += height) {
    Doubles sums[height][width];
    for (auto& line : sums) {
      for (Doubles& sum : line) sum = Doubles(0.0);
    }
    for (Index l = 0; l < a.order; ++l) {
      for (int j = 0; j < width; ++j) {
        const Doubles right = Doubles::load(b[l] + column + j * Doubles::lanes);
        for (int i = 0; i < height; ++i) {
          sums[i][j] = fma(Doubles(a[l][row + i]), right, sums[i][j]);
        }
      }
    }
    for (int i = 0; i < height; ++i) {
      for (int j = 0; j < width; ++j) {
        (sums[i][j] * Doubles(scale)).store(product[row + i] + column + j * Doubles::lanes);
      }
    }
  }
}

struct VectorTeam : core::Reductions<VectorTeam> {
  template <class Body>
  SRSCALE_FLATTEN void for_each(Index size, const Body& body) const {
    for (Index i = 0; i < size; ++i) body(i);
  }

  template <class Body>
  void once(const Body& body) const {
    body();
  }

  template <class Value, class Term, class Join>
  SRSCALE_FLATTEN Value reduce(Index size, Value identity, const Term& term,
                               const Join& join) const {
    return core::SerialTeam{}.reduce(size, identity, term, join);
  }

  template <class Body>
  SRSCALE_FLATTEN void for_each_row(Index size, const Body& body) const {
    // A copy, which the stores of the loop cannot alias.
    const Body local = body;
    for (Index i = 0; i < size; ++i) local(VectorLanes{}, i);
  }

  static void multiply(double scale, const Square& a, const Square& b, const Square& product) {
    // As wide as leaves the sums in registers.
    constexpr int widest = Doubles::lanes >= 8 ? 4 : 2;
    Index column = 0;
    for (; column + widest * Doubles::lanes <= a.pitch; column += widest * Doubles::lanes) {
      multiply_panel<widest>(scale, a, b, product, column);
    }
    for (; column + 2 * Doubles::lanes <= a.pitch; column += 2 * Doubles::lanes) {
      multiply_panel<2>(scale, a, b, product, column);
    }
    if (column < a.pitch) multiply_panel<1>(scale, a, b, product, column);
  }
};

#undef SRSCALE_FLATTEN

/// How ApplyTask rounds on a target with no fused multiply-add.
struct UnfusedApply {
  template <class T>
  core::optimise::Entries<double> operator()(const core::optimise::Step<double>& d, T x, T y,
                                             double scale) const {
    const core::Update<T> update = core::make_update(static_cast<T>(d.c), static_cast<T>(d.f), 1);
    return {scale * (update.c * x + update.f * y), scale * (update.y_factor * y)};
  }
};

template <class T>
void optimise_matrix(const Problem<T, double>& problem, const Rivals<T>& rivals) {
  using Apply = std::conditional_t<HWY_NATIVE_FMA, core::optimise::RoundedApply, UnfusedApply>;
  const VectorTeam team;
  form_directly(team, problem);
  if (problem.task.method == Method::optimal) improve_to_optimal<Apply>(team, problem, rivals);
}

void optimise_float(const Problem<float, double>& problem, const Rivals<float>& rivals) {
  optimise_matrix(problem, rivals);
}

void optimise_double(const Problem<double, double>& problem, const Rivals<double>& rivals) {
  optimise_matrix(problem, rivals);
}

}  // namespace
}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {
namespace {

/// Rows begin on cache lines, and end on whole vectors of every target.
constexpr Index row_multiple = 8;

HWY_EXPORT(optimise_float);
HWY_EXPORT(optimise_double);

template <class T>
void optimise(const core::optimise::Problem<T, double>& problem,
              const core::optimise::Rivals<T>& rivals) {
  if constexpr (std::is_same_v<T, float>) {
    HWY_DYNAMIC_DISPATCH(optimise_float)(problem, rivals);
  } else {
    HWY_DYNAMIC_DISPATCH(optimise_double)(problem, rivals);
  }
}

}  // namespace

template <class T>
void run(const Context& context, const core::OptimiseTask<T>& task) {
  const core::optimise::Workspace<double> layout(task, row_multiple);
  core::optimise::Rivals<T> rivals(task);
  const bool iterates = task.method == Method::optimal;
  const int threads = thread_count(context, task.in.count, layout.size() * (iterates ? 50 : 8));
  const Scratch<double> scratch(threads, layout.size());
  const auto solve = [&](const core::OptimiseTask<T>& piece) {
    // Iteration counts differ, so those matrices are handed out one by one.
    const Index grain = iterates ? 1 : default_grain(threads, piece.in.count);
    for_ranges(threads, piece.in.count, grain, [&](int thread, Index begin, Index end) {
      core::optimise::Workspace<double> work = layout;
      work.place_at(scratch[thread]);
      for (Index k = begin; k < end; ++k) optimise<T>({piece, work, k}, rivals);
    });
  };
  if (!iterates) return solve(task);
  const Scratch<T> rival_blocks(1, rivals.size());
  rivals.place_at(rival_blocks[0]);
  rivals.for_each_piece(context, task, solve);
}
SRSCALE_INSTANTIATE_RUN(OptimiseTask);

}  // namespace srscale::cpu
#endif
