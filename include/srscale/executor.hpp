/// @file
/// Where a call runs.
#pragma once

#include <memory>
#include <string_view>
#include <utility>

#include "srscale/types.hpp"

namespace srscale {

namespace detail {
class Backend;
}

/// The first argument of every call. All views and spans of a call must lie in memory that its
/// executor can address: nothing is copied behind the caller's back.
///
/// Copies share one back end. Host executors may be used from several threads at once.
class SRSCALE_API Executor {
 public:
  /// For the library's own use, as is backend().
  explicit Executor(std::shared_ptr<const detail::Backend> backend)
      : backend_(std::move(backend)) {}

  /// "cpu", "reference" or "cuda".
  std::string_view name() const;

  /// Waits until all calls made so far have finished. Host executors have nothing to wait for.
  void synchronize() const;

  const detail::Backend& backend() const { return *backend_; }

 private:
  std::shared_ptr<const detail::Backend> backend_;
};

/// The tuned host back end. Its results do not depend on the number of threads.
class SRSCALE_API Cpu : public Executor {
 public:
  /// Uses as many threads as OpenMP offers.
  Cpu() : Cpu(0) {}

  /// @param threads  the most threads that a call may use; 0 leaves the choice to OpenMP
  explicit Cpu(int threads);
};

/// Plain loops in extended precision, on one thread. It is meant for checking: it is slow, and
/// allocates for each matrix, whatever the calls say of their scratch.
class SRSCALE_API Reference : public Executor {
 public:
  Reference();
};

}  // namespace srscale
