// `frobenius` and `optimal`, beside one dgesvd of each matrix.
#include <lapack.h>

#include <algorithm>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "race.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {
namespace {

/// The S or the R of Gaussian matrices.
std::vector<double> random_factors(Index count, Index order, bool columns) {
  std::mt19937_64 engine(1);
  std::vector<double> s(static_cast<std::size_t>(count * order * order));
  std::ranges::generate(s, [&] { return std::normal_distribution<double>()(engine); });
  std::vector<double> r(s.size());
  std::vector<Status> statuses(count);
  const auto view = batch(s.data(), count, order, order);
  sr<double>(Cpu{}, view, view, batch(r.data(), count, order, order), statuses);
  return columns ? s : r;
}

/// Values only. Destroys the matrices.
void singular_values(std::vector<double>& entries, lapack_int order) {
  const lapack_int work_size = 128 * order;
  std::vector<double> sigma(order);
  std::vector<double> work(work_size);
  lapack_int info = 0;
  for (Index at = 0; at < std::ssize(entries); at += Index{order} * order) {
    LAPACK_dgesvd("N", "N", &order, &order, &entries[at], &order, sigma.data(), nullptr, &order,
                  nullptr, &order, work.data(), &work_size, &info);
  }
}

/// The time is the mean over the batch, which the slow matrices keep above the median.
void race_method(benchmark::State& state, Method method, bool columns, int order) {
  const Index count = order < 1000 ? 8192 / order : 1;
  std::optional<ThreadedBlas> threaded_blas;
  if (count == 1) threaded_blas.emplace();
  const std::vector<double> factors = random_factors(count, order, columns);
  std::vector<double> entries;
  const Cpu cpu(count == 1 ? 0 : 1);
  Scaling<double> d(cpu, count, order / 2);
  const auto scale = [&] {
    const auto view = batch(entries.data(), count, order, order);
    columns ? scale_columns(cpu, view, d, {.method = method})
            : scale_rows(cpu, view, d, {.method = method});
  };
  const auto restore = [&] {
    if (threaded_blas) ThreadedBlas::settle();
    entries = factors;
  };
  race(state, {{"srscale", scale, restore},
               {"dgesvd", [&] { singular_values(entries, order); }, restore}});

  if (count_status(cpu, d.status, Status::ok) != count) state.SkipWithError("a status is not ok");
  state.SetItemsProcessed(state.iterations() * count);
  if (method == Method::optimal) {
    std::ranges::sort(d.iterations);
    state.counters["evaluations"] = d.iterations[count / 2];
    state.counters["evaluations_most"] = d.iterations.back();
  }
}

const bool registered = [] {
  for (const Method method : {Method::frobenius, Method::optimal}) {
    for (const bool columns : {false, true}) {
      const std::string topic = method == Method::optimal ? "optimal" : "frobenius";
      for (const int order : {8, 16, 32, 64}) {
        add_race(topic + (columns ? "/S/" : "/R/") + std::to_string(order) + "/1", 5,
                 [=](benchmark::State& state) { race_method(state, method, columns, order); });
      }
      add_race(topic + (columns ? "/S/1000/" : "/R/1000/") + std::to_string(thread_counts().back()),
               3, [=](benchmark::State& state) { race_method(state, method, columns, 1000); });
    }
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
