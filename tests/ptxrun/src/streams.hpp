// Lazy streams: work is queued, and runs only when something waits for it. Also stream capture.
#pragma once
#include <cuda_runtime_api.h>

#include <deque>
#include <functional>

#include "device.hpp"

namespace ptxrun {

// Held for the duration of every API call.
struct ApiLock {
  ApiLock();
  ~ApiLock();
};

cudaError_t& last_error();

// A call that needs the device.
template <class F>
cudaError_t api(F body) {
  ApiLock lock;
  make_context(current_device());
  const cudaError_t status = options().driver_error ? cudaError_t(options().driver_error) : body();
  if (status != cudaSuccess && status != cudaErrorNotReady) last_error() = status;
  return status;
}

template <class T, class U>
cudaError_t answer(T* out, U value) {
  if (!out) return last_error() = cudaErrorInvalidValue;
  *out = value;
  return cudaSuccess;
}

struct Task {
  cudaGraphNodeType type;
  std::function<void()> run;
  bool touches_host = false;  // so it must not run while the process exits
};

struct Stream;

// The moment a stream finishes its first `count` tasks.
struct Point {
  Stream* stream = nullptr;
  u64 count = 0;
};

struct Graph {
  struct Node {
    Task task;
    std::vector<u32> after;
  };
  std::vector<Node> nodes;
};

struct Capture {
  Stream* origin;
  cudaStreamCaptureMode mode;
  const void* thread;
  u64 id;
  Graph* graph = new Graph;
  bool invalidated = false, ended = false;
};

struct Stream {
  struct Queued {
    Task task;
    std::vector<Point> after;
  };
  Point tail() { return {this, done + queue.size()}; }

  unsigned flags;
  int priority;
  u64 id;
  int device = current_device();
  bool destroyed = false;
  std::deque<Queued> queue = {};
  u64 done = 0, last_use = 0;
  u64 queried = 0;  // the last count that a query found unfinished
  std::shared_ptr<Capture> capture = {};
  std::vector<u32> frontier = {};  // the nodes that the next captured one depends on
};

Stream* create_stream(unsigned flags, int priority);
Stream* find_stream(cudaStream_t handle);  // null if invalid
bool is_legacy(const Stream* stream);

cudaError_t submit(cudaStream_t handle, Task task, Point after = {});
void run_until(Point point);
void run_everything();
cudaError_t query(Point point);  // reports "not ready" once, so that polling loops end
cudaError_t synchronize_stream(cudaStream_t handle, Text caller);
cudaError_t synchronize_device(Text caller);
void finish_device_work();  // at exit, so that a faulty kernel nobody waited for is still reported

cudaError_t begin_capture(Stream& stream, cudaStreamCaptureMode mode);
cudaError_t end_capture(Stream& stream, Graph*& graph);
cudaStreamCaptureMode& thread_capture_mode();
// These fail, and invalidate the capture, if one forbids the call.
cudaError_t require_no_capture(cudaStream_t handle);
cudaError_t require_unsafe_calls_allowed();

}  // namespace ptxrun
