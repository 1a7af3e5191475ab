#include "cli/lanes.hpp"

#include <omp.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <new>
#include <thread>

#include "backend/address_space.hpp"
#include "backend/cuda_loader.hpp"

namespace srscale::cli {
namespace {

// Sizes count a chunk's input. Its copies, outputs and results are a small multiple of that.
constexpr Index mebibyte = Index{1} << 20;
constexpr Index cached_chunk_bytes = mebibyte;  // Stays in the cache from reading to writing.
constexpr Index large_chunk_bytes = 32 * mebibyte;
constexpr Index all_chunks_bytes = 64 * mebibyte;

Index matrices_in(Index bytes, const Workload& workload) {
  // The results of a tiny matrix, as JSON, are far larger than it is.
  constexpr Index least_bytes_per_matrix = 512;
  return std::max<Index>(bytes / std::max(workload.bytes_per_matrix, least_bytes_per_matrix), 1);
}

Index host_threads(const Options& options) {
  return options.threads > 0 ? options.threads : omp_get_max_threads();
}

/// The arithmetic for one matrix, in units of its condition number. What only streams through a
/// matrix counts for nothing, since the CPU is done with it sooner than it could reach a GPU.
double relative_work(const Options& options) {
  if (options.command == run_cond) return 1;
  if (options.command == run_eig || options.command == run_care) return 4;
  if (options.command == run_compare) return 40;
  const double reports = options.no_cond ? 0 : 2;
  const double factoring = options.command == run_factor ? 3 : 0;
  const double scaling = options.method() == Method::optimal     ? 30
                         : options.method() == Method::frobenius ? 1
                                                                 : 0;
  return reports + factoring + scaling;
}

/// Whether the CPU would take longer over the job than CUDA takes to start. The kernels give a
/// matrix one block of threads, so a few matrices leave a GPU idle, however large they are.
bool is_worth_a_gpu(const Options& options, const Workload& workload) {
  constexpr Index fewest_matrices = 32;
  constexpr double seconds_to_start = 1;
  // A rough fit to the CPU back end's condition numbers, from order 8 to 128.
  const auto entries = static_cast<double>(workload.rows * workload.cols);
  const auto order = static_cast<double>(std::min(workload.rows, workload.cols));
  const double seconds_each = relative_work(options) * entries * (order + 48) * 2e-10;
  return workload.count >= fewest_matrices &&
         seconds_each * static_cast<double>(workload.count) >=
             seconds_to_start * static_cast<double>(host_threads(options));
}

/// Lets the chunks pass one at a time and in order, until one fails.
class Turns {
 public:
  /// Waits for the turn of chunk `number` and calls `action`. False once the batch has failed.
  bool take(Index number, const std::function<void()>& action) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return next_ == number || failure_; });
    try {
      if (!failure_) action();
    } catch (...) {
      failure_ = std::current_exception();
    }
    ++next_;
    changed_.notify_all();
    return !failure_;
  }

  void abandon(std::exception_ptr failure) {
    const std::lock_guard lock(mutex_);
    failure_ = std::move(failure);
    changed_.notify_all();
  }

  void rethrow() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  Index next_ = 0;
  std::exception_ptr failure_;
};

}  // namespace

Lanes::Lanes(const Options& options, const Workload& workload, io::Notes& warnings)
    : count_(workload.count) {
  if (options.backend == Backend::cuda) {
    open_gpu(workload);
    return;
  }
  if (options.backend == Backend::automatic && is_worth_a_gpu(options, workload) &&
      detail::has_gpu()) {
    try {
      open_gpu(workload);
      // A matrix needs room for its copies, its outputs and its scratch, which may be in double.
      const auto room = static_cast<Index>(detail::free_memory(executors_.front()) / 16);
      if (workload.bytes_per_matrix > room) throw std::bad_alloc();
      return;
    } catch (const std::bad_alloc&) {
      warnings.emplace_back("using the CPU, as the GPU has too little free memory");
    } catch (const std::runtime_error& error) {
      warnings.push_back(fmt::format("using the CPU, as {}", error.what()));
    }
  }
  open_host(options, workload);
}

void Lanes::open_gpu(const Workload& workload) {
  executors_ = {detail::load_cuda({.own_stream = true})};
  // Two lanes, each with its copies and outputs and with the library's scratch.
  const auto share = static_cast<Index>(detail::free_memory(executors_.front()) / 64);
  chunk_size_ = matrices_in(std::min(share, large_chunk_bytes), workload);
  if (chunks() > 1 && workload.bytes_per_matrix <= share) {
    executors_.push_back(detail::load_cuda({.own_stream = true}));
  }
}

void Lanes::open_host(const Options& options, const Workload& workload) {
  const Index threads = host_threads(options);
  const Index bytes = workload.scattered ? large_chunk_bytes : cached_chunk_bytes;
  chunk_size_ = matrices_in(bytes, workload);
  const Index room = all_chunks_bytes / std::max(bytes, workload.bytes_per_matrix);
  // Where OpenMP pins threads, new ones would all inherit this thread's core.
  const bool pinned = omp_get_proc_bind() != omp_proc_bind_false;
  // Under a tight limit, one lane could take the room that another has just found for OpenBLAS.
  const bool tight = !address_space::has_room(threads * 512 * address_space::mebibyte);
  const Index lanes = pinned || tight ? 1 : std::clamp<Index>(std::min(chunks(), room), 1, threads);

  executors_.clear();
  for (Index lane = 0; lane < lanes; ++lane) {
    if (options.backend == Backend::reference) {
      executors_.push_back(Reference());
    } else {
      const auto share = static_cast<int>((threads + lane) / lanes);
      executors_.push_back(detail::gauged_cpu(share, lane == 0 ? gauge_ : nullptr));
    }
  }
}

void Lanes::run(const std::function<Finish(Chunk&)>& work) const {
  Turns turns;
  const auto run_lane = [&](Index lane) {
    Chunk chunk(executors_[lane]);
    for (Index number = lane; number < chunks(); number += std::ssize(executors_)) {
      Finish finish;
      try {
        const Index first = number * chunk_size_;
        chunk.start(first, std::min(chunk_size_, count_ - first));
        finish = work(chunk);
      } catch (...) {
        finish = [failure = std::current_exception()] { std::rethrow_exception(failure); };
      }
      if (!turns.take(number, finish)) return;
    }
  };

  std::vector<std::jthread> threads;
  try {
    for (Index lane = 1; lane < std::ssize(executors_); ++lane)
      threads.emplace_back(run_lane, lane);
    run_lane(0);
  } catch (...) {
    turns.abandon(std::current_exception());
  }
  threads.clear();
  turns.rethrow();
}

}  // namespace srscale::cli
