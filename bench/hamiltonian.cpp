// The Hamiltonian solvers against LAPACK and, if it is installed, SLICOT, on one thread. Each rival
// works in place on a copy made outside the timing, with its workspace at hand, and balances.
#include <lapacke.h>

#include <algorithm>
#include <random>

#include "race.hpp"
#include "srscale/srscale.hpp"

#ifdef SRSCALE_WITH_SLICOT
// NOLINTBEGIN(readability-identifier-naming): Fortran's names. The lengths of the texts come last.
extern "C" void mb03xd_(const char* balance, const char* job, const char* job_u, const char* job_v,
                        const int* n, double* a, const int* lda, double* qg, const int* ldqg,
                        double* t, const int* ldt, double* u1, const int* ldu1, double* u2,
                        const int* ldu2, double* v1, const int* ldv1, double* v2, const int* ldv2,
                        double* real, double* imaginary, int* ilo, double* scale, double* work,
                        const int* work_size, int* info, size_t, size_t, size_t, size_t);
extern "C" void sb02md_(const char* dico, const char* hinv, const char* uplo, const char* scale,
                        const char* sort, const int* n, double* a, const int* lda, double* g,
                        const int* ldg, double* q, const int* ldq, double* rcond, double* real,
                        double* imaginary, double* s, const int* lds, double* u, const int* ldu,
                        int* integers, double* work, const int* work_size, int* logicals, int* info,
                        size_t, size_t, size_t, size_t, size_t);
// NOLINTEND(readability-identifier-naming)
#endif

namespace srscale::bench {
namespace {

using Array = std::vector<double>;

/// Column-major matrices H in the block ordering, and room for any rival.
struct Problem {
  int order;
  int n = order / 2;
  Index entries = Index{order} * order;
  Index count = std::max<Index>(64, 32768 / entries);
  Array h = Array(count * entries), copy{};
  Array left = Array(entries), right = Array(entries),
        work = Array(4 * entries + Index{200} * order);
  std::vector<Array> lines = std::vector<Array>(5, Array(order));
  std::vector<int> integers = std::vector<int>(Index{4} * order);
  int work_size = static_cast<int>(work.size());
  std::vector<Status> status = std::vector<Status>(count);
  std::mt19937_64 engine{1};

  Array gaussian(Index size) {
    Array values(size);
    std::ranges::generate(values, [&] { return std::normal_distribution<double>()(engine); });
    return values;
  }

  /// Each block is a function of (matrix, row, column).
  void set_blocks(const auto& a, const auto& g, const auto& q) {
    for (Index at = 0; at < count * n * n; ++at) {
      const Index k = at / n / n, j = at / n % n, i = at % n;
      double* const entry = &h[k * entries + j * order + i];
      entry[0] = a(k, i, j);
      entry[n] = -q(k, i, j);
      entry[entries / 2] = -g(k, i, j);
      entry[entries / 2 + n] = -a(k, j, i);
    }
  }

  void make_gaussian() {
    const Array x = gaussian(3 * count * n * n);
    const auto at = [&](Index k, Index i, Index j) { return x[(k * n + j) * n + i]; };
    const auto symmetric = [&](Index first) {
      return [=](Index k, Index i, Index j) { return at(first + k, i, j) + at(first + k, j, i); };
    };
    set_blocks(at, symmetric(count), symmetric(2 * count));
  }

  Batch<double> view(Array& data, Index rows, Index cols) const {
    return batch(data.data(), count, rows, cols, {.layout = Layout::column_major});
  }

  /// A rival that calls routine(matrix) on a copy of each H, after arrange(matrix).
  Rival rival(const char* name, auto routine, auto arrange) {
    const auto each = [this](auto body) {
      for (Index k = 0; k < count; ++k) body(&copy[k * entries]);
    };
    return {name, [=] { each(routine); },
            [=, this] {
              copy = h;
              each(arrange);
            }};
  }
  Rival rival(const char* name, auto routine) {
    return rival(name, routine, [](double*) {});
  }

  void require_ok(benchmark::State& state) const {
    if (std::ranges::count(status, Status::ok) != count) state.SkipWithError("a matrix was bad");
  }
};

Rival general_solver(Problem& p) {
  return p.rival("dgeev", [&p](double* h) {
    LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', p.order, h, p.order, p.lines[0].data(),
                       p.lines[1].data(), nullptr, 1, nullptr, 1, p.work.data(), p.work_size);
  });
}

void race_values(benchmark::State& state, int order, Rival (*rival_for)(Problem&)) {
  Problem p{order};
  p.make_gaussian();
  const Cpu cpu(1);
  std::vector<std::complex<double>> values(p.count * order);
  const auto ours = [&] { hamiltonian_eigvals(cpu, p.view(p.h, order, order), values, p.status); };
  race(state, {{"srscale", ours}, rival_for(p)});
  p.require_ok(state);
}

void race_vectors(benchmark::State& state, int order) {
  Problem p{order};
  p.make_gaussian();
  const Cpu cpu(1);
  std::vector<std::complex<double>> values(p.count * order), vectors(p.count * p.entries);
  Array bounds(p.count * order);
  const auto ours = [&] {
    hamiltonian_eig(cpu, p.view(p.h, order, order), values, vectors, bounds, p.status);
  };
  const auto expert = [&](double* h) {
    int low = 0, high = 0;
    double norm = 0;
    LAPACKE_dgeevx_work(LAPACK_COL_MAJOR, 'B', 'V', 'V', 'E', order, h, order, p.lines[0].data(),
                        p.lines[1].data(), p.left.data(), order, p.right.data(), order, &low, &high,
                        p.lines[2].data(), &norm, p.lines[3].data(), p.lines[4].data(),
                        p.work.data(), p.work_size, p.integers.data());
  };
  race(state, {{"srscale", ours}, p.rival("dgeevx", expert)});
  p.require_ok(state);
}

#ifdef SRSCALE_WITH_SLICOT
Rival structured_solver(Problem& p) {
  // The lower triangle of Q and the upper one of G share an n × (n + 1) array.
  const auto pack = [&p](double* h) {
    for (Index j = 0; j < p.n; ++j) {
      std::copy_n(h + (p.n + j) * p.order, j + 1, h + (j + 1) * p.order + p.n);
    }
  };
  const auto urv = [&p](double* h) {
    double* const unused = p.right.data();
    int first = 0, info = 0;
    mb03xd_("B", "E", "N", "N", &p.n, h, &p.order, h + p.n, &p.order, p.left.data(), &p.n, unused,
            &p.n, unused, &p.n, unused, &p.n, unused, &p.n, p.lines[0].data(), p.lines[1].data(),
            &first, p.lines[2].data(), p.work.data(), &p.work_size, &info, 1, 1, 1, 1);
  };
  return p.rival("MB03XD", urv, pack);
}

/// Gaussian plants with half as many inputs as states, and Q = I, R = I. SB02MD is given G.
void race_riccati(benchmark::State& state, int order) {
  Problem p{order};
  const Index n = p.n, m = n / 2;
  Array a = p.gaussian(p.count * n * n), b = p.gaussian(p.count * n * m), x(a.size()), one(n * n);
  for (Index i = 0; i < n; ++i) one[i * n + i] = 1;
  const auto g = [&](Index k, Index i, Index j) {
    double sum = 0;
    for (Index l = 0; l < m; ++l) sum += b[(k * m + l) * n + i] * b[(k * m + l) * n + j];
    return -sum;
  };
  // With these signs the blocks of the array are A, G and Q themselves.
  p.set_blocks([&](Index k, Index i, Index j) { return a[(k * n + j) * n + i]; }, g,
               [&](Index, Index i, Index j) { return -one[j * n + i]; });
  const Cpu cpu(1);
  const Storage shared{.ld = n, .stride = 0};
  const Plant<double> plant{p.view(a, n, n), p.view(b, n, m),
                            batch(one.data(), p.count, n, n, shared),
                            batch(one.data(), p.count, m, m, shared)};
  const auto ours = [&] { solve_continuous_are(cpu, plant, p.view(x, n, n), p.status); };
  const auto schur = [&](double* h) {
    double rcond = 0;
    int info = 0;
    sb02md_("C", "D", "U", "G", "S", &p.n, h, &order, h + p.entries / 2, &order, h + n, &order,
            &rcond, p.lines[0].data(), p.lines[1].data(), p.left.data(), &order, p.right.data(),
            &order, p.integers.data(), p.work.data(), &p.work_size, &p.integers[order], &info, 1, 1,
            1, 1, 1);
  };
  race(state, {{"srscale", ours}, p.rival("SB02MD", schur)});
  p.require_ok(state);
}
#endif

const bool registered = [] {
  for (const int order : {4, 8, 12, 16, 24, 32, 48, 64}) {
    const auto add = [=](const std::string& name, auto body, auto... arguments) {
      add_race("hamiltonian/" + name + "/" + std::to_string(order) + "/1", 5,
               [=](benchmark::State& state) { body(state, order, arguments...); });
    };
    add("values", race_values, general_solver);
    add("vectors", race_vectors);
#ifdef SRSCALE_WITH_SLICOT
    add("slicot_values", race_values, structured_solver);
    add("riccati", race_riccati);
#endif
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
