// The factorizations against LAPACK's nearest kin: sr() against dgeqrf + dorgqr, which also forms
// both factors, and skew_cholesky() and slogpf() against dgetrf. LAPACK works in place on copies
// made outside the timing, with its workspace at hand.
#include <lapacke.h>
#include <omp.h>

#include <algorithm>
#include <optional>
#include <random>

#include "race.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {
namespace {

struct Problem {
  int order;
  int threads;
  Index entries = Index{order} * order;
  Index count = std::max<Index>(262144 / entries, 1);
  std::optional<ThreadedBlas> threaded_blas;
  std::vector<double> input = array();

  Problem(int matrix_order, int thread_count) : order(matrix_order), threads(thread_count) {
    std::mt19937_64 engine(1);
    std::normal_distribution<double> normal;
    std::ranges::generate(input, [&] { return normal(engine); });
    if (count == 1) threaded_blas.emplace();
  }

  void settle() const {
    if (threaded_blas) ThreadedBlas::settle();
  }

  Rival ours(std::function<void()> run) const {
    return {"srscale", std::move(run), [this] { settle(); }};
  }

  std::vector<double> array() const { return std::vector<double>(count * entries); }

  Batch<double> view(std::vector<double>& data) const {
    return batch(data.data(), count, order, order, {.layout = Layout::column_major});
  }

  void make_skew_symmetric() {
    for (Index k = 0; k < count; ++k) {
      double* a = &input[k * entries];
      for (Index j = 0; j < order; ++j) {
        for (Index i = 0; i <= j; ++i) a[i * order + j] = i == j ? 0 : -a[j * order + i];
      }
    }
  }

  /// A rival that calls routine(matrix, thread) on each matrix of a fresh copy.
  template <class Routine>
  Rival lapack(const char* name, std::vector<double>& copy, Routine routine) const {
    const auto run = [this, &copy, routine] {
#pragma omp parallel for num_threads(threads) if (count > 1)
      for (Index k = 0; k < count; ++k) routine(&copy[k * entries], omp_get_thread_num());
    };
    return {name, run, [this, &copy] {
              settle();
              copy = input;
            }};
  }
};

void require_ok(benchmark::State& state, const std::vector<Status>& statuses) {
  if (std::ranges::count(statuses, Status::ok) != std::ssize(statuses)) {
    state.SkipWithError("a matrix was not factored");
  }
}

void race_sr(benchmark::State& state, int order, int threads, bool pivot) {
  Problem problem(order, threads);
  const Cpu cpu(threads);
  std::vector<double> s = problem.array(), r = problem.array(), copy = problem.array();
  std::vector<Index> permutation(problem.count * order);
  std::vector<Status> status(problem.count);
  const int work_size = 64 * order;
  std::vector<std::vector<double>> work(threads, std::vector<double>(order + work_size));

  const auto ours = [&] {
    const Batch<double> g = problem.view(problem.input);
    if (pivot) {
      symplectic_qr(cpu, g, problem.view(s), problem.view(r), permutation, status);
    } else {
      sr(cpu, g, problem.view(s), problem.view(r), status);
    }
  };
  const auto qr = [&](double* a, int thread) {
    double* tau = work[thread].data();
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, order, order, a, order, tau, tau + order, work_size);
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, order, order, order, a, order, tau, tau + order,
                        work_size);
  };
  race(state, {problem.ours(ours), problem.lapack("dgeqrf+dorgqr", copy, qr)});
  require_ok(state, status);
}

void race_skew(benchmark::State& state, int order, int threads, bool with_factor) {
  Problem problem(order, threads);
  problem.make_skew_symmetric();
  const Cpu cpu(threads);
  std::vector<double> r = problem.array(), copy = problem.array();
  std::vector<double> sign(problem.count), log_abs(problem.count);
  std::vector<Index> permutation(problem.count * order), rank(problem.count);
  std::vector<Status> status(problem.count);
  std::vector<std::vector<lapack_int>> pivots(threads, std::vector<lapack_int>(order + 64));

  const auto ours = [&] {
    const Batch<double> a = problem.view(problem.input);
    if (with_factor) {
      skew_cholesky<double>(cpu, a, problem.view(r), {permutation, status, rank, sign, log_abs});
    } else {
      slogpf<double>(cpu, a, sign, log_abs, status);
    }
  };
  const auto lu = [&](double* a, int thread) {
    LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, order, order, a, order, pivots[thread].data());
  };
  race(state, {problem.ours(ours), problem.lapack("dgetrf", copy, lu)});
  require_ok(state, status);
}

void add(int order, int threads, int rounds) {
  const std::string tail = "/" + std::to_string(order) + "/" + std::to_string(threads);
  const bool is_large = order >= 1000;
  add_race("factor/sr" + tail, rounds,
           [=](benchmark::State& state) { race_sr(state, order, threads, false); });
  add_race("factor/symplectic_qr" + tail, rounds,
           [=](benchmark::State& state) { race_sr(state, order, threads, true); });
  add_race((is_large ? "factor/pfaffian" : "factor/skew_cholesky") + tail, rounds,
           [=](benchmark::State& state) { race_skew(state, order, threads, !is_large); });
}

const bool registered = [] {
  for (const int threads : thread_counts()) {
    for (const int order : {2, 4, 6, 8, 12, 16, 24, 32, 48, 64}) add(order, threads, 15);
  }
  for (const int order : {1000, 2000}) add(order, thread_counts().back(), 5);
  return true;
}();

}  // namespace
}  // namespace srscale::bench
