// κ₂ of a batch, beside a loop over LAPACK's dgesvd.
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "race.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {
namespace {

/// Row-major Gaussian matrices. A triangle gets the diagonal that the R of a Gaussian matrix has,
/// since with a Gaussian diagonal κ grows exponentially and the SVD deflates unfairly soon.
std::vector<double> random_batch(Index count, Index order, Structure structure) {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  std::vector<double> entries(static_cast<std::size_t>(count * order * order));
  for (Index at = 0; at < std::ssize(entries); ++at) {
    const Index i = at / order % order;
    const Index j = at % order;
    if (structure == Structure::general || i < j) {
      entries[at] = normal(engine);
    } else if (i == j) {
      entries[at] = std::sqrt(std::chi_squared_distribution(double(order - i))(engine));
    }
  }
  return entries;
}

/// Values only, with one copy and one workspace for each thread. The transpose has the same κ₂.
void dgesvd_loop(const std::vector<double>& entries, lapack_int order, int threads,
                 std::vector<double>& kappa) {
  const Index size = Index{order} * order;
#pragma omp parallel num_threads(threads)
  {
    const lapack_int work_size = 128 * order;
    std::vector<double> a(size);
    std::vector<double> sigma(order);
    std::vector<double> work(work_size);
    lapack_int info = 0;
#pragma omp for schedule(guided)
    for (Index k = 0; k < std::ssize(kappa); ++k) {
      std::copy_n(entries.begin() + k * size, size, a.begin());
      LAPACK_dgesvd("N", "N", &order, &order, a.data(), &order, sigma.data(), nullptr, &order,
                    nullptr, &order, work.data(), &work_size, &info);
      kappa[k] = sigma.front() / sigma.back();
    }
  }
}

void race_condition(benchmark::State& state, Structure structure, int order, int threads) {
  // Both rivals are bound by arithmetic, so the batch need not outgrow the cache.
  const Index count = Index{threads} * std::max(4, (1 << 19) / (order * order + 16));
  const std::vector<double> entries = random_batch(count, order, structure);
  std::vector<double> ours(count);
  std::vector<double> theirs(count);
  const Cpu cpu(threads);
  const auto a = batch(entries.data(), count, order, order);
  race(state, {{"srscale", [&] { condition(cpu, a, ours, {.structure = structure}); }},
               {"dgesvd", [&] { dgesvd_loop(entries, order, threads, theirs); }}});

  // The SVD's own relative error is about u·κ.
  const auto agree = [](double x, double y) { return std::abs(x / y - 1) < 1e-13 * x; };
  if (!std::ranges::equal(ours, theirs, agree)) state.SkipWithError("the results differ");
  state.SetItemsProcessed(state.iterations() * count);
}

const bool registered = [] {
  for (const Structure structure : {Structure::triangular, Structure::general}) {
    const std::string factor = structure == Structure::triangular ? "R" : "S";
    for (const int order : {4, 8, 16, 32, 64, 128, 130, 256}) {
      for (const int threads : thread_counts()) {
        add_race(
            "condition/" + factor + "/" + std::to_string(order) + "/" + std::to_string(threads), 5,
            [=](benchmark::State& state) { race_condition(state, structure, order, threads); });
      }
    }
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
