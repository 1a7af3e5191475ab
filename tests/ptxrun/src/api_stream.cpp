// Runtime API: streams, events and graphs.
#include <queue>

#include "stats.hpp"
#include "streams.hpp"

using namespace ptxrun;

struct CUevent_st {
  unsigned flags;
  Point point = {};
  std::shared_ptr<Capture> capture = {};  // set if it was last recorded in one
  std::vector<u32> frontier = {};
};

struct CUgraphExec_st {
  std::vector<Task> tasks;  // in the order they run
  Point last_launch = {};
};

namespace {

template <class F>
cudaError_t with_stream(cudaStream_t handle, F body) {
  return api([&]() -> cudaError_t {
    Stream* stream = find_stream(handle);
    return stream ? body(*stream) : cudaErrorInvalidResourceHandle;
  });
}

cudaError_t check_waitable(cudaEvent_t event) {
  if (!event) return cudaErrorInvalidResourceHandle;
  if (!event->capture) return cudaSuccess;
  event->capture->invalidated = true;
  return cudaErrorCapturedEvent;
}

Graph* graph_of(cudaGraph_t handle) {
  return reinterpret_cast<Graph*>(handle);
}

// The latest node that is ready goes first, which exposes missing edges.
std::vector<Task> linearise(const Graph& graph) {
  std::vector<std::vector<u32>> successors(graph.nodes.size());
  std::vector<size_t> unmet;
  std::priority_queue<u32> ready;
  for (u32 node = 0; node < graph.nodes.size(); ++node) {
    for (u32 earlier : graph.nodes[node].after) successors[earlier].push_back(node);
    if (!unmet.emplace_back(graph.nodes[node].after.size())) ready.push(node);
  }
  std::vector<Task> tasks;
  while (!ready.empty()) {
    const u32 node = ready.top();
    ready.pop();
    tasks.push_back(graph.nodes[node].task);
    for (u32 later : successors[node])
      if (!--unmet[later]) ready.push(later);
  }
  return tasks;
}

}  // namespace

extern "C" {

cudaError_t cudaStreamCreateWithPriority(cudaStream_t* stream, unsigned flags, int priority) {
  return api([&] {
    if (!stream || flags > cudaStreamNonBlocking) return cudaErrorInvalidValue;
    return answer(
        stream, reinterpret_cast<cudaStream_t>(create_stream(flags, std::clamp(priority, -5, 0))));
  });
}
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return cudaStreamCreateWithPriority(stream, flags, 0);
}
cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithPriority(stream, cudaStreamDefault, 0);
}

cudaError_t cudaStreamDestroy(cudaStream_t handle) {
  return with_stream(handle, [&](Stream& stream) {
    if (is_legacy(&stream) || handle == cudaStreamPerThread) return cudaErrorInvalidResourceHandle;
    stream.destroyed = true;
    return cudaSuccess;
  });
}

cudaError_t cudaStreamGetFlags(cudaStream_t handle, unsigned* flags) {
  return with_stream(handle, [&](Stream& stream) { return answer(flags, stream.flags); });
}
cudaError_t cudaStreamGetPriority(cudaStream_t handle, int* priority) {
  return with_stream(handle, [&](Stream& stream) { return answer(priority, stream.priority); });
}
cudaError_t cudaStreamGetId(cudaStream_t handle, unsigned long long* id) {
  return with_stream(handle, [&](Stream& stream) { return answer(id, stream.id); });
}
cudaError_t cudaStreamGetDevice(cudaStream_t handle, int* device) {
  return with_stream(handle, [&](Stream& stream) {
    return answer(device, is_legacy(&stream) ? current_device() : stream.device);
  });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return api([&] { return synchronize_stream(stream, "cudaStreamSynchronize"); });
}
cudaError_t cudaDeviceSynchronize() {
  return api([] { return synchronize_device("cudaDeviceSynchronize"); });
}
cudaError_t cudaStreamQuery(cudaStream_t handle) {
  return with_stream(handle, [&](Stream& stream) {
    const cudaError_t status = require_no_capture(handle);
    return status ? status : query(stream.tail());
  });
}

cudaError_t cudaLaunchHostFunc(cudaStream_t stream, cudaHostFn_t function, void* data) {
  return api([&] {
    return submit(stream, {cudaGraphNodeTypeHost, [=] { function(data); }, true});
  });
}
cudaError_t cudaStreamAddCallback(cudaStream_t stream, cudaStreamCallback_t callback, void* data,
                                  unsigned) {
  return api([&] {
    const cudaError_t status = require_no_capture(stream);
    return status ? status
                  : submit(stream, {cudaGraphNodeTypeHost,
                                    [=] { callback(stream, cudaSuccess, data); }, true});
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return answer(event, new CUevent_st{flags});
}
cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return cudaEventCreateWithFlags(event, cudaEventDefault);
}
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return api([&] {
    const cudaError_t status = event ? cudaSuccess : cudaErrorInvalidResourceHandle;
    delete event;
    return status;
  });
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t handle) {
  return with_stream(handle, [&](Stream& stream) {
    if (!event) return cudaErrorInvalidResourceHandle;
    if (!stream.capture)
      if (const cudaError_t status = submit(handle, {cudaGraphNodeTypeEventRecord, {}}))
        return status;
    *event = {event->flags, stream.tail(), stream.capture, stream.frontier};
    return cudaSuccess;
  });
}
cudaError_t cudaEventRecordWithFlags(cudaEvent_t event, cudaStream_t stream, unsigned flags) {
  if (flags) die("unsupported API: cudaEventRecordWithFlags with cudaEventRecordExternal");
  return cudaEventRecord(event, stream);
}

cudaError_t cudaStreamWaitEvent(cudaStream_t handle, cudaEvent_t event, unsigned flags) {
  if (flags) die("unsupported API: cudaStreamWaitEvent with cudaEventWaitExternal");
  return with_stream(handle, [&](Stream& stream) {
    if (!event) return cudaErrorInvalidResourceHandle;
    if (!event->point.stream) return cudaSuccess;  // never recorded
    if (!event->capture && !stream.capture)
      return submit(handle, {cudaGraphNodeTypeWaitEvent, {}}, event->point);
    if (event->capture && event->capture->ended) return cudaErrorInvalidValue;
    if (stream.capture && stream.capture != event->capture) {
      stream.capture->invalidated = true;
      return event->capture ? cudaErrorStreamCaptureMerge : cudaErrorStreamCaptureIsolation;
    }
    if (is_legacy(&stream)) return cudaErrorStreamCaptureImplicit;
    if (!stream.capture) stream.frontier.clear();
    stream.capture = event->capture;
    stream.frontier.insert(stream.frontier.end(), event->frontier.begin(), event->frontier.end());
    return cudaSuccess;
  });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return api([&] {
    if (const cudaError_t status = check_waitable(event)) return status;
    run_until(event->point);
    write_stat("sync", "cudaEventSynchronize");
    return cudaSuccess;
  });
}
cudaError_t cudaEventQuery(cudaEvent_t event) {
  return api([&] {
    const cudaError_t status = check_waitable(event);
    return status ? status : query(event->point);
  });
}

// Always one millisecond: ptxrun measures no time, and zero would break rate calculations.
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return api([&] {
    for (cudaEvent_t event : {start, end}) {
      if (!event || !event->point.stream || event->capture || event->flags & cudaEventDisableTiming)
        return cudaErrorInvalidResourceHandle;
      if (event->point.stream->done < event->point.count) return cudaErrorNotReady;
    }
    return answer(milliseconds, 1.f);
  });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t handle, cudaStreamCaptureMode mode) {
  return with_stream(handle, [&](Stream& stream) { return begin_capture(stream, mode); });
}
cudaError_t cudaStreamEndCapture(cudaStream_t handle, cudaGraph_t* result) {
  return with_stream(handle, [&](Stream& stream) {
    Graph* graph;
    const cudaError_t status = end_capture(stream, graph);
    if (result) *result = reinterpret_cast<cudaGraph_t>(graph);
    return status;
  });
}
cudaError_t cudaStreamGetCaptureInfo(cudaStream_t handle, cudaStreamCaptureStatus* status,
                                     unsigned long long* id, cudaGraph_t* graph,
                                     const cudaGraphNode_t** dependencies,
#if CUDART_VERSION >= 13000
                                     const cudaGraphEdgeData**,
#endif
                                     size_t* count) {
  if (dependencies || count) die("unsupported API: cudaStreamGetCaptureInfo with dependencies");
  return with_stream(handle, [&](Stream& stream) {
    if (!stream.capture) return answer(status, cudaStreamCaptureStatusNone);
    if (id) *id = stream.capture->id;
    if (graph) *graph = reinterpret_cast<cudaGraph_t>(stream.capture->graph);
    return answer(status, stream.capture->invalidated ? cudaStreamCaptureStatusInvalidated
                                                      : cudaStreamCaptureStatusActive);
  });
}
cudaError_t cudaStreamIsCapturing(cudaStream_t stream, cudaStreamCaptureStatus* status) {
  return cudaStreamGetCaptureInfo(stream, status);
}
cudaError_t cudaThreadExchangeStreamCaptureMode(cudaStreamCaptureMode* mode) {
  std::swap(*mode, thread_capture_mode());
  return cudaSuccess;
}

cudaError_t cudaGraphGetNodes(cudaGraph_t graph, cudaGraphNode_t* nodes, size_t* count) {
  return api([&] {
    if (!graph || !count) return cudaErrorInvalidValue;
    auto& all = graph_of(graph)->nodes;
    for (size_t n = 0; nodes && n < *count; ++n)
      nodes[n] = n < all.size() ? reinterpret_cast<cudaGraphNode_t>(&all[n]) : nullptr;
    return answer(count, nodes ? std::min(*count, all.size()) : all.size());
  });
}
cudaError_t cudaGraphNodeGetType(cudaGraphNode_t node, cudaGraphNodeType* type) {
  return api([&] {
    return node ? answer(type, reinterpret_cast<Graph::Node*>(node)->task.type)
                : cudaErrorInvalidValue;
  });
}
cudaError_t cudaGraphInstantiate(cudaGraphExec_t* exec, cudaGraph_t graph, unsigned long long) {
  return api([&] {
    return graph ? answer(exec, new CUgraphExec_st{linearise(*graph_of(graph))})
                 : cudaErrorInvalidValue;
  });
}
cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* exec, cudaGraph_t graph,
                                          unsigned long long flags) {
  return cudaGraphInstantiate(exec, graph, flags);
}
cudaError_t cudaGraphUpload(cudaGraphExec_t exec, cudaStream_t handle) {
  return with_stream(handle, [&](Stream&) { return exec ? cudaSuccess : cudaErrorInvalidValue; });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t exec, cudaStream_t handle) {
  return with_stream(handle, [&](Stream& stream) {
    if (!exec) return cudaErrorInvalidValue;
    if (const cudaError_t status = require_no_capture(handle)) return status;
    // Launches of one executable graph run in order, whatever their streams.
    submit(handle, {cudaGraphNodeTypeGraph, [] { write_stat("graph", "cudaGraphLaunch"); }},
           exec->last_launch);
    for (const Task& task : exec->tasks) submit(handle, task);
    exec->last_launch = stream.tail();
    return cudaSuccess;
  });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  return api([&] {
    const cudaError_t status = graph ? cudaSuccess : cudaErrorInvalidValue;
    delete graph_of(graph);
    return status;
  });
}
cudaError_t cudaGraphExecDestroy(cudaGraphExec_t exec) {
  return api([&] {
    const cudaError_t status = exec ? cudaSuccess : cudaErrorInvalidValue;
    delete exec;
    return status;
  });
}

}  // extern "C"
