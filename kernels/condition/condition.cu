// Condition numbers. A team does all for one matrix, unless that alone is work enough for the
// device. Then cuSOLVER and cuBLAS factor it, invert it and find its largest singular values.
#include "algorithm/condition/condition.hpp"
#include "algorithm/scale/formulas.hpp"
#include "launcher.cuh"
#include "libraries.cuh"

namespace srscale::cuda {
namespace {

using namespace algorithm::conditioning;

/// More entries than the shared memory of any GPU holds.
constexpr Index most_for_a_team = Index{256} * 256;

/// The workspace of one large matrix.
template <class T>
struct Large : Steps<BlockTeam, T> {
  struct Findings {
    double high;
    double low;
    double unit;
    int info[2];
    Status status;
    bool proven;
  } * found;

  __host__ __device__ Large(Arena&& arena, const ConditionTask<T>& task)
      : Steps<BlockTeam, T>(arena, task), found(arena.take<Findings>(1)) {}
  __host__ Large(Arena& arena, const ConditionTask<T>& task) : Large(std::move(arena), task) {}
};

/// The workspaces of the matrices from `first` on. A block takes each.
template <class T>
struct Chunk {
  ConditionTask<T> task;
  Index first;
  std::byte* memory;
  Index bytes;

  __host__ __device__ Large<T> operator[](Index i) const {
    return {Arena(memory + i * bytes), task};
  }

  __device__ Operand<T> operand() const {
    Operand<T> m(task, first + blockIdx.x);
    m.high = (*this)[blockIdx.x].found->high;
    m.low = (*this)[blockIdx.x].found->low;
    return m;
  }
};

/// Sets y to what is factored, and x to what is divided by its triangle. The identity stands in for
/// a matrix whose fate is known, so that the libraries meet no NaN.
template <class T>
__global__ void prepare(Chunk<T> chunk) {
  const BlockTeam team;
  const Large<T> w = chunk[blockIdx.x];
  Operand<T> m(chunk.task, chunk.first + blockIdx.x);
  const Status status = w.screen(team, m);
  team.once([&] { *w.found = {m.high, m.low, 0, {}, status, status == Status::singular}; });
  if (status == Status::ok) w.load(team, m);
  if (status != Status::ok || m.triangular) set_identity(team, w.x);
  if (status != Status::ok || !m.triangular) assign(team, w.y, w.x);
}

/// Sets x to the normalised inverse, and y to M.
template <class T>
__global__ void __launch_bounds__(max_team_threads, 1) review(Chunk<T> chunk) {
  const BlockTeam team;
  const Large<T> w = chunk[blockIdx.x];
  const Operand<T> m = chunk.operand();
  double unit = 0;
  Status status = w.found->status;
  if (status == Status::ok) status = w.review(team, m, false, unit);
  team.once([&] { w.found->status = status, w.found->unit = unit; });
  if (status != Status::ok) set_identity(team, w.x);
  assign(team, w.y, [&](Index i, Index j) { return status == Status::ok ? m(i, j) : w.x(i, j); });
}

template <class T>
__global__ void __launch_bounds__(max_team_threads, 1) conclude(Chunk<T> chunk) {
  const BlockTeam team;
  const Large<T> w = chunk[blockIdx.x];
  const Norm norm = chunk.task.options.norm;
  Status status = w.found->status;
  double norms = 0;
  if (status == Status::ok && norm != Norm::two) {
    norms = w.norms(team, chunk.operand(), norm);
  } else if (status == Status::ok) {
    // A normalised matrix has an entry of 1 or more, so a norm far below that is a failure too.
    const auto found = [&](int i) { return w.found->info[i] == 0 && w.work(i, 0) > 0.5; };
    norms = w.work(0, 0) * w.work(1, 0);
    if (!found(0) || !found(1) || !isfinite(norms)) status = Status::not_converged;
  }
  team.once([&] {
    report(chunk.task, chunk.first + blockIdx.x, status, norms * w.found->unit, w.found->proven);
  });
}

/// The doubles of workspace that a routine's `query` asks for. Its count has 32 bits.
template <class Query>
int work_size(const std::string& routine, const Query& query) {
  int size = 0;
  check(query(&size), ("sizing " + routine).c_str());
  if (size < 0)
    throw std::length_error("a is too large for the workspace of cuSOLVER's " + routine);
  return size;
}

/// To the libraries, which go by columns, x and y are tall.
template <class T>
void run_large(const Context& context, const ConditionTask<T>& task) {
  if (task.a.rows > INT32_MAX) {
    throw std::invalid_argument("a has a side too long for cuBLAS: " + std::to_string(task.a.rows));
  }
  const auto m = static_cast<int>(task.a.rows);
  const auto n = static_cast<int>(task.a.cols);
  const auto ld = static_cast<int>(Large<T>(Arena(), task).x.stride);
  const bool general = task.options.structure == Structure::general;
  const bool spectral = task.options.norm == Norm::two;
  Libraries& libraries = Libraries::of(context);

  const int qr_size = !general ? 0 : work_size("geqrf", [&](int* size) {
    return cusolverDnDgeqrf_bufferSize(libraries.solver(), m, n, nullptr, ld, size);
  });
  const int svd_size = !spectral ? 0 : work_size("gesvd", [&](int* size) {
    return cusolverDnDgesvd_bufferSize(libraries.solver(), m, n, size);
  });
  const Index doubles = larger(qr_size, svd_size);
  const Index bytes = round_up<Index>(Arena::measure<Large<T>>(task), 256);
  const Index most = std::clamp<Index>((scratch_cap - 8 * doubles) / bytes, 1, task.a.count);
  const Scratch<double> work(context, doubles);
  const Scratch<std::byte> memory(context, most * bytes);

  for (Chunk<T> chunk{task, 0, memory.data(), bytes}; chunk.first < task.a.count;
       chunk.first += most) {
    const Launch blocks{smaller(most, task.a.count - chunk.first), max_team_threads};
    launch(context, "loading matrices", blocks, prepare<T>, chunk);
    for (Index i = 0; i < blocks.blocks; ++i) {
      const Large<T> w = chunk[i];
      const auto divide = [&](cublasOperation_t operation) {
        const double one = 1;
        check(cublasDtrsm(libraries.blas(), CUBLAS_SIDE_RIGHT,
                          general ? CUBLAS_FILL_MODE_UPPER : CUBLAS_FILL_MODE_LOWER, operation,
                          CUBLAS_DIAG_NON_UNIT, m, n, &one, w.y.data, ld, w.x.data, ld),
              "trsm");
      };
      // (A⁺)ᵀ = (A·R⁻¹)·R⁻ᵀ. The `info` of geqrf only repeats its status.
      if (general) {
        check(cusolverDnDgeqrf(libraries.solver(), m, n, w.y.data, ld, w.work[0], work.data(),
                               qr_size, w.found->info),
              "geqrf");
        divide(CUBLAS_OP_N);
      }
      divide(CUBLAS_OP_T);
    }
    launch(context, "reviewing inverses", blocks, review<T>, chunk);
    for (Index i = 0; spectral && i < 2 * blocks.blocks; ++i) {
      const Large<T> w = chunk[i / 2];
      check(cusolverDnDgesvd(libraries.solver(), 'N', 'N', m, n, i % 2 == 0 ? w.x.data : w.y.data,
                             ld, w.work[i % 2], nullptr, m, nullptr, n, work.data(), svd_size,
                             nullptr, w.found->info + i % 2),
            "gesvd");
    }
    launch(context, "reporting condition numbers", blocks, conclude<T>, chunk);
  }
}

template <class T>
__global__ void condition_of_blocks(BlockConditionTask<T> task) {
  for_own_items(task.size, [&](Index j) {
    task.kappa[j] = algorithm::block_condition(task.c[j], task.f[j], task.norm);
  });
}

}  // namespace

template <class T>
void run(const Context& context, const ConditionTask<T>& task) {
  if (task.a.rows * task.a.cols > most_for_a_team) return run_large(context, task);
  launch_algorithm<algorithm::Condition>(context, "condition", task);
}

template <class T>
void run(const Context& context, const BlockConditionTask<T>& task) {
  launch(context, "conditions of blocks", thread_each(task.size), condition_of_blocks<T>, task);
}

SRSCALE_INSTANTIATE_RUN(ConditionTask);
SRSCALE_INSTANTIATE_RUN(BlockConditionTask);

}  // namespace srscale::cuda
