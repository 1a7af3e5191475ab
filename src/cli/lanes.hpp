#pragma once

#include <functional>
#include <vector>

#include "backend/stop.hpp"
#include "cli/chunk.hpp"
#include "cli/options.hpp"

namespace srscale::cli {

struct Workload {
  Index count;
  Index bytes_per_matrix;
  /// Whether small chunks are slow to read.
  bool scattered;
  /// The shape of the first input's matrices.
  Index rows;
  Index cols;
};

/// Takes a batch through bounded memory. A lane is a thread with an executor and a Chunk of its
/// own, and the lanes take chunks in rotation. So one reads or writes while another computes, and
/// on a GPU the copies of one stream overlap the kernels of the other.
class Lanes {
 public:
  /// Opens the back end. If `auto` wants a GPU but has to pass over it, `warnings` says why.
  Lanes(const Options& options, const Workload& workload, io::Notes& warnings);

  std::string_view backend() const { return executors_.front().name(); }

  /// Of the first lane.
  const detail::Gauge& gauge() const { return *gauge_; }

  /// What is left to do for a chunk when its turn has come.
  using Finish = std::function<void()>;

  /// Calls `work` on every chunk, in parallel, and what it returns in the order of the batch. Of
  /// several exceptions, that of the earliest chunk is thrown.
  void run(const std::function<Finish(Chunk&)>& work) const;

 private:
  void open_gpu(const Workload& workload);
  void open_host(const Options& options, const Workload& workload);
  Index chunks() const { return (count_ + chunk_size_ - 1) / chunk_size_; }

  Index count_;
  Index chunk_size_ = 1;
  std::shared_ptr<detail::Gauge> gauge_ = std::make_shared<detail::Gauge>();
  std::vector<Executor> executors_;
};

}  // namespace srscale::cli
