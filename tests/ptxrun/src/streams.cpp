#include "streams.hpp"

#include <mutex>

#include "stats.hpp"

namespace ptxrun {
namespace {

auto& api_mutex = *new std::recursive_mutex;
auto& streams = *new std::vector<Stream*>;  // those that exist or still have work
Stream* const legacy = create_stream(cudaStreamDefault, 0);
u64 uses;
bool exiting;

const void* this_thread() {
  return &last_error();
}

bool blocks_on_legacy(const Stream& stream) {
  return &stream != legacy && !(stream.flags & cudaStreamNonBlocking);
}

template <class F>
cudaError_t invalidate_captures(cudaError_t error, F affected) {
  cudaError_t status = cudaSuccess;
  for (Stream* stream : streams) {
    if (!stream->capture || !affected(*stream)) continue;
    stream->capture->invalidated = true;
    status = error;
  }
  return status;
}

cudaError_t check_implicit_capture(const Stream* stream) {
  return stream == legacy ? invalidate_captures(cudaErrorStreamCaptureImplicit, blocks_on_legacy)
                          : cudaSuccess;
}

}  // namespace

ApiLock::ApiLock() {
  api_mutex.lock();
}
ApiLock::~ApiLock() {
  api_mutex.unlock();
}

cudaError_t& last_error() {
  thread_local cudaError_t error = cudaSuccess;
  return error;
}

cudaStreamCaptureMode& thread_capture_mode() {
  thread_local cudaStreamCaptureMode mode = cudaStreamCaptureModeGlobal;
  return mode;
}

Stream* create_stream(unsigned flags, int priority) {
  static u64 ids;
  return streams.emplace_back(new Stream{flags, priority, ids++});
}

Stream* find_stream(cudaStream_t handle) {
  if (!handle || handle == cudaStreamLegacy) return legacy;
  if (handle == cudaStreamPerThread) {
    thread_local Stream* own = create_stream(cudaStreamDefault, 0);
    return own;
  }
  Stream* stream = reinterpret_cast<Stream*>(handle);
  return std::count(streams.begin(), streams.end(), stream) && !stream->destroyed ? stream
                                                                                  : nullptr;
}

bool is_legacy(const Stream* stream) {
  return stream == legacy;
}

cudaError_t submit(cudaStream_t handle, Task task, Point after) {
  Stream* stream = find_stream(handle);
  if (!stream) return cudaErrorInvalidResourceHandle;
  if (const cudaError_t status = check_implicit_capture(stream)) return status;
  if (stream->capture) {
    if (stream->capture->invalidated) return cudaErrorStreamCaptureInvalidated;
    auto& nodes = stream->capture->graph->nodes;
    nodes.push_back({std::move(task), stream->frontier});
    stream->frontier = {u32(nodes.size() - 1)};
    return cudaSuccess;
  }
  Stream::Queued queued{std::move(task), {}};
  if (after.stream) queued.after.push_back(after);
  for (Stream* other : streams)
    if (!other->queue.empty() && ((stream == legacy && blocks_on_legacy(*other)) ||
                                  (other == legacy && blocks_on_legacy(*stream))))
      queued.after.push_back(other->tail());
  stream->queue.push_back(std::move(queued));
  stream->last_use = ++uses;
  return cudaSuccess;
}

void run_until(Point point) {
  for (Stream* stream = point.stream; stream && stream->done < point.count;) {
    for (Point earlier : stream->queue.front().after) run_until(earlier);
    const Task task = std::move(stream->queue.front().task);
    stream->queue.pop_front();
    ++stream->done;
    if (task.run && !(exiting && task.touches_host)) task.run();
  }
}

// The stream used last goes first, which exposes consumers that forgot to wait for a producer.
void run_everything() {
  std::vector<Stream*> order = streams;
  std::sort(order.begin(), order.end(),
            [](Stream* a, Stream* b) { return a->last_use > b->last_use; });
  for (Stream* stream : order) run_until(stream->tail());
  std::erase_if(streams, [](Stream* stream) { return stream->destroyed; });
}

cudaError_t query(Point point) {
  if (point.stream && point.count > std::max(point.stream->done, point.stream->queried)) {
    point.stream->queried = point.count;
    return cudaErrorNotReady;
  }
  run_until(point);
  return cudaSuccess;
}

cudaError_t synchronize_stream(cudaStream_t handle, Text caller) {
  if (const cudaError_t status = require_no_capture(handle)) return status;
  Stream* stream = find_stream(handle);
  if (stream == legacy)
    submit(handle, {cudaGraphNodeTypeEmpty, {}});  // it waits for all blocking streams
  run_until(stream->tail());
  write_stat("sync", caller);
  return cudaSuccess;
}

cudaError_t synchronize_device(Text caller) {
  if (const cudaError_t status =
          invalidate_captures(cudaErrorStreamCaptureUnsupported, [](Stream&) { return true; }))
    return status;
  run_everything();
  write_stat("sync", caller);
  return cudaSuccess;
}

void finish_device_work() {
  exiting = true;
  run_everything();
  exiting = false;
}

cudaError_t begin_capture(Stream& stream, cudaStreamCaptureMode mode) {
  static u64 ids;
  if (&stream == legacy) return cudaErrorStreamCaptureUnsupported;
  if (stream.capture) return cudaErrorIllegalState;
  stream.capture = std::make_shared<Capture>(Capture{&stream, mode, this_thread(), ++ids});
  stream.frontier.clear();
  return cudaSuccess;
}

cudaError_t end_capture(Stream& stream, Graph*& graph) {
  graph = nullptr;
  const std::shared_ptr<Capture> capture = stream.capture;
  if (!capture) return cudaErrorIllegalState;
  if (capture->origin != &stream) return cudaErrorStreamCaptureUnmatched;
  if (capture->mode != cudaStreamCaptureModeRelaxed && capture->thread != this_thread())
    return cudaErrorStreamCaptureWrongThread;
  capture->ended = true;
  for (Stream* member : streams)
    if (member->capture == capture) member->capture.reset();

  // Every node must lead back to the origin stream.
  std::unique_ptr<Graph> captured(capture->graph);
  std::vector<u8> joined(captured->nodes.size());
  for (u32 node : stream.frontier) joined[node] = true;
  for (size_t node = joined.size(); node--;)
    for (u32 earlier : captured->nodes[node].after) joined[earlier] |= joined[node];
  if (capture->invalidated) return cudaErrorStreamCaptureInvalidated;
  if (std::count(joined.begin(), joined.end(), false)) return cudaErrorStreamCaptureUnjoined;
  graph = captured.release();
  return cudaSuccess;
}

cudaError_t require_no_capture(cudaStream_t handle) {
  Stream* stream = find_stream(handle);
  if (!stream) return cudaErrorInvalidResourceHandle;
  if (!stream->capture) return check_implicit_capture(stream);
  stream->capture->invalidated = true;
  return cudaErrorStreamCaptureUnsupported;
}

cudaError_t require_unsafe_calls_allowed() {
  const cudaStreamCaptureMode own = thread_capture_mode();
  return invalidate_captures(cudaErrorStreamCaptureUnsupported, [&](const Stream& stream) {
    const Capture& capture = *stream.capture;
    if (own == cudaStreamCaptureModeRelaxed || capture.mode == cudaStreamCaptureModeRelaxed)
      return false;
    return capture.thread == this_thread() ||
           (own == cudaStreamCaptureModeGlobal && capture.mode == cudaStreamCaptureModeGlobal);
  });
}

}  // namespace ptxrun
