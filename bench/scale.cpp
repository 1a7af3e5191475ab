// `local` and `equal`, in place, against the memory limit and the peers. A race is named
// topic/factor/layout/type/order/threads.
#include <algorithm>
#include <cstring>
#include <random>

#include "limits.hpp"
#include "race.hpp"
#include "scale_peers.hpp"
#include "srscale/srscale.hpp"

namespace srscale::bench {
namespace {

constexpr Index mebibyte = Index{1} << 20;

struct Case {
  std::string topic;
  bool is_s;
  Layout layout;
  Index order;
  int threads;
  /// Of the batch, which holds one matrix at least.
  Index bytes = 128 * mebibyte;
  /// Of a tall S.
  Index rows = order;
};

/// Memory that is kept between races, since touching it for the first time takes longer than a
/// race.
template <class T>
T* arena(int which, Index size) {
  static std::vector<Buffer<std::byte>> buffers;
  while (std::ssize(buffers) <= which) buffers.emplace_back(Cpu{}, 0);
  const Index bytes = size * static_cast<Index>(sizeof(T));
  if (std::ssize(buffers[which]) < bytes) {
    buffers[which] = Buffer<std::byte>(Cpu{}, bytes);
    std::ranges::fill(buffers[which], std::byte{});
  }
  return reinterpret_cast<T*>(buffers[which].data());
}

/// Fills the batch with Gaussian entries. Scaled input would never need the second Gram pass.
template <class T>
void refill(const Case& shape, T* data, Index count, bool along) {
  static const std::vector<T> pool = [] {
    std::mt19937 engine(1);
    std::normal_distribution<T> normal;
    std::vector<T> entries(65521);
    for (T& entry : entries) entry = normal(engine);
    return entries;
  }();
  const Index entries = shape.rows * shape.order;
  const Index distinct = std::clamp<Index>(std::ssize(pool) / entries, 1, count);
  for (Index at = 0; at < distinct * entries; at += std::ssize(pool)) {
    std::copy_n(pool.begin(), std::min(std::ssize(pool), distinct * entries - at), data + at);
  }
  for (Index line = 0; !shape.is_s && line < distinct * shape.order; ++line) {
    T* first = data + line * shape.order;
    const Index diagonal = line % shape.order;
    along ? std::fill(first, first + diagonal, T{0})
          : std::fill(first + diagonal + 1, first + shape.order, T{0});
  }
#pragma omp parallel for num_threads(shape.threads)
  for (Index k = distinct; k < count; k += distinct) {
    std::copy_n(data, std::min(distinct, count - k) * entries, data + k * entries);
  }
}

template <class T>
void race_scaling(benchmark::State& state, const Case& shape) {
  const Index entries = shape.rows * shape.order;
  const Index count = std::max<Index>(shape.bytes / static_cast<Index>(entries * sizeof(T)), 1);
  const Index blocks = count * shape.order / 2;
  const bool along = shape.is_s == (shape.layout == Layout::column_major);
  T* data = arena<T>(0, count * entries);
  T* results = arena<T>(1, 3 * blocks + 2 * count);
  const auto part = [&](Index offset, Index size) { return std::span<T>(results + offset, size); };
  const auto results_of = [&](Index size) {
    const Index used = size * shape.order / 2;
    return ScalingView<T>{
        .c = part(0, used),
        .f = part(blocks, used),
        .status = std::span(reinterpret_cast<Status*>(results + 3 * blocks + count), size),
        .block_norms = part(2 * blocks, used),
        .bound = part(3 * blocks, size)};
  };
  const ScalingView<T> d = results_of(count);

  const Cpu cpu(shape.threads);
  const ScaleOptions options{.method = shape.topic == "equal" ? Method::equal : Method::local};
  const auto scale_first = [&](Index size) {
    const Batch<T> view = batch(data, size, shape.rows, shape.order, {shape.layout});
    (shape.is_s ? scale_columns(cpu, view, results_of(size), options)
                : scale_rows(cpu, view, results_of(size), options));
  };
  const auto limit = [&] { multiply(data, count * entries, shape.threads); };
  std::vector<Rival> rivals{
      {"srscale", [&] { scale_first(count); }, [&] { refill(shape, data, count, along); }},
      {"multiply", limit}};
  if (shape.order < 16 || shape.topic == "orders") {
    rivals.push_back({"multiply_and_fill", [&] {
                        limit();
                        fill(results, (3 * blocks + count) * sizeof(T) + count, shape.threads);
                      }});
  }
  if (shape.topic == "local" && shape.order == 64) {
    rivals.push_back(
        {"streams", [&] { multiply_in_streams(data, count * entries, shape.threads); }});
  }
  if (shape.topic == "local" && !shape.is_s && shape.order >= 64) {
    rivals.push_back(
        {"triangles", [&] { multiply_triangles(data, count, shape.order, along, shape.threads); }});
  }
  if (shape.topic != "equal" && shape.is_s && shape.rows >= 256) {
    rivals.push_back(
        {"read_then_multiply", [&] { read_then_multiply(data, count, entries, shape.threads); }});
  }
  // Each peer takes its own sixteenth of the batch, which the multiply has long left behind.
  const Index share = count / 16;
  const auto add_peer = [&](const char* name, void (*peer)(const PeerTask<T>&), Index turn) {
    const Index few = std::max<Index>(share, shape.threads);
    const PeerTask<T> task{data + turn * few * entries,
                           few,
                           shape.order,
                           shape.rows,
                           along,
                           !shape.is_s,
                           shape.threads,
                           d.c.data(),
                           d.f.data(),
                           d.block_norms.data()};
    rivals.push_back(
        {name, [=] { peer(task); }, [] {}, static_cast<double>(few) / static_cast<double>(count)});
  };
  if (shape.topic == "local") {
    add_peer("eigen", eigen_loop<T>, 0);
    add_peer("blas", blas_loop<T>, 1);
    add_peer("geequ", equilibrate<T>, 2);
  }
  if (shape.topic == "local" && shape.order <= 64 && shape.threads == 1) {
    // What the instructions alone cost: 256 kB, again and again.
    constexpr int turns = 32;
    const Index few = count / 512;
    const auto repeat = [=] {
      for (int turn = 0; turn < turns; ++turn) scale_first(few);
    };
    rivals.push_back({"in_cache", repeat, repeat,
                      static_cast<double>(turns * few) / static_cast<double>(count)});
  }
  race(state, rivals);
}

void add(const Case& shape, bool is_double, int rounds) {
  add_race(shape.topic + (shape.is_s ? "/S/" : "/R/") +
               (shape.layout == Layout::row_major ? "row/" : "col/") +
               (is_double ? "double/" : "float/") + std::to_string(shape.order) + "/" +
               std::to_string(shape.threads),
           rounds, [=](benchmark::State& state) {
             is_double ? race_scaling<double>(state, shape) : race_scaling<float>(state, shape);
           });
}

void add_all(bool is_s, Layout layout, bool is_double) {
  for (const int threads : thread_counts()) {
    for (const Index order : {2, 4, 6, 8, 10, 14, 16, 32, 64, 256, 1024}) {
      add({"local", is_s, layout, order, threads}, is_double, 5);
      add({"equal", is_s, layout, order, threads}, is_double, 3);
    }
  }
  const Index order = is_s ? 64 : 8192;
  add({"huge", is_s, layout, order, thread_counts().back(), 0, is_s ? 1'000'000 : order}, is_double,
      3);
  if (layout == Layout::column_major) return;  // R and S already cover both memory patterns.
  for (Index each = 2; each <= 130; each += 2) {
    add({"orders", is_s, layout, each, 1, 64 * mebibyte}, is_double, 5);
  }
}

const bool registered = [] {
  for (const bool is_s : {false, true}) {
    for (const Layout layout : {Layout::row_major, Layout::column_major}) {
      for (const bool is_double : {false, true}) add_all(is_s, layout, is_double);
    }
  }
  return true;
}();

}  // namespace
}  // namespace srscale::bench
