// A gain schedule for a car that keeps its lane: the LQR gain and the poles of the closed loop at
// every point of a grid of speeds and road frictions, for three prices of steering.
//
// All work for one price is queued on one stream. On a GPU it is captured in a graph once, and the
// graph is launched for each price.
//
// Usage: lqr_schedule [POINTS_PER_AXIS]
// Compile with -DWITH_CUDA for the GPU. Exits with 1 if a check fails, or 77 without a GPU.
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <stdexcept>
#include <string>

#include <srscale/srscale.hpp>

#ifdef WITH_CUDA
#include <cuda_runtime.h>
#endif

namespace {

using srscale::Index;

#ifdef WITH_CUDA
/// Records the work on its stream once, and then launches the record.
class Platform {
 public:
  static bool is_available() {
    int devices = 0;
    return cudaGetDeviceCount(&devices) == cudaSuccess && devices > 0;
  }

  Platform() { check(cudaStreamCreateWithFlags(&stream_, cudaStreamNonBlocking)); }
  Platform(const Platform&) = delete;
  Platform& operator=(const Platform&) = delete;
  ~Platform() {
    if (graph_ != nullptr) cudaGraphExecDestroy(graph_);
    cudaStreamDestroy(stream_);
  }

  srscale::Executor executor() const { return srscale::Cuda(stream_); }

  void run(const std::function<void()>& work) {
    if (graph_ == nullptr) {
      cudaGraph_t record = nullptr;
      check(cudaStreamBeginCapture(stream_, cudaStreamCaptureModeGlobal));
      work();
      check(cudaStreamEndCapture(stream_, &record));
      check(cudaGraphInstantiate(&graph_, record, 0));
      check(cudaGraphDestroy(record));
    }
    check(cudaGraphLaunch(graph_, stream_));
  }

 private:
  static void check(cudaError_t error) {
    if (error != cudaSuccess) throw std::runtime_error(cudaGetErrorString(error));
  }

  cudaStream_t stream_ = nullptr;
  cudaGraphExec_t graph_ = nullptr;
};
#else
struct Platform {
  static bool is_available() { return true; }
  static srscale::Executor executor() { return srscale::Cpu(); }
  static void run(const std::function<void()>& work) { work(); }
};
#endif

/// An array of the executor's, with a twin on the host.
template <class T>
struct Twins {
  Twins(const srscale::Executor& executor, Index size)
      : host(executor, size, srscale::Memory::host), device(executor, size) {}

  srscale::Buffer<T> host;
  srscale::Buffer<T> device;
};

/// The states are the offset from the lane's centre, the error of the heading, and their rates.
constexpr Index n = 4;
constexpr std::array<double, n> state_costs = {1, 0.1, 10, 0.1};

/// The single-track model in SI units, with the steering angle as its input.
void write_plant(double speed, double friction, double* a, double* b) {
  constexpr double mass = 1500, inertia = 2800, to_front = 1.2, to_rear = 1.5;
  const double front = 150e3 * friction, rear = 160e3 * friction;  // The stiffness of each axle.
  const double side = front + rear, turn = front * to_front - rear * to_rear;
  const double spin = front * to_front * to_front + rear * to_rear * to_rear;
  const std::array<std::array<double, n>, n> rows = {
      {{0, 1, 0, 0},
       {0, -side / mass / speed, side / mass, -turn / mass / speed},
       {0, 0, 0, 1},
       {0, -turn / inertia / speed, turn / inertia, -spin / inertia / speed}}};
  for (Index i = 0; i < n; ++i) std::ranges::copy(rows[i], a + i * n);
  std::ranges::copy(std::array<double, n>{0, front / mass, 0, front * to_front / inertia}, b);
}

/// The stable eigenvalues of H = [[A, −B·Bᵀ/r], [−Q, −Aᵀ]] are the poles of the closed loop.
void write_hamiltonian(const double* a, const double* b, const double* q, double r, double* h) {
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      h[i * 2 * n + j] = a[i * n + j];
      h[i * 2 * n + n + j] = -b[i] * b[j] / r;
      h[(n + i) * 2 * n + j] = -q[i * n + j];
      h[(n + i) * 2 * n + n + j] = -a[j * n + i];
    }
  }
}

/// The worst over the grid.
struct Margins {
  double decay = HUGE_VAL;
  double damping = 1;
  double gain = 0;
  /// How far the poles are from adding up to the trace of A − B·K.
  double mismatch = 0;

  void add(const double* a, const double* b, const double* k, const std::complex<double>* poles) {
    double trace = 0, sum = 0;
    for (Index i = 0; i < n; ++i) {
      decay = std::min(decay, -poles[i].real());
      damping = std::min(damping, -poles[i].real() / std::abs(poles[i]));
      gain = std::max(gain, std::abs(k[i]));
      trace += a[i * n + i] - b[i] * k[i];
      sum += poles[i].real();
    }
    mismatch = std::max(mismatch, std::abs(sum / trace - 1));
  }
};

bool schedule(Platform& platform, Index points) {
  const srscale::Executor executor = platform.executor();
  const Index count = points * points;
  const Twins<double> a(executor, count * n * n), b(executor, count * n), q(executor, n * n);
  const Twins<double> r(executor, 1), h(executor, count * 4 * n * n), gains(executor, count * n);
  const Twins<std::complex<double>> poles(executor, count * 2 * n);
  const Twins<srscale::Status> statuses(executor, 2 * count);
  const srscale::Buffer<double> x(executor, count * n * n);
  const auto a_of = [&](Index k) { return a.host.data() + k * n * n; };
  const auto b_of = [&](Index k) { return b.host.data() + k * n; };
  const auto between = [&](double low, double high, Index i) {
    return low + (high - low) * static_cast<double>(i) / static_cast<double>(points - 1);
  };
  for (Index k = 0; k < count; ++k) {
    write_plant(between(5, 50, k / points), between(0.2, 1, k % points), a_of(k), b_of(k));
  }
  for (Index i = 0; i < n * n; ++i) q.host.data()[i] = i / n == i % n ? state_costs[i / n] : 0;

  const auto work = [&] {
    for (const auto* input : {&a, &b, &q, &r, &h}) copy(executor, input->host, input->device);
    // A stride of 0 gives all points the same weights.
    const srscale::Plant<double> plant{srscale::batch(a.device.data(), count, n, n),
                                       srscale::batch(b.device.data(), count, n, 1),
                                       srscale::batch(q.device.data(), count, n, n, {.stride = 0}),
                                       srscale::batch(r.device.data(), count, 1, 1, {.stride = 0})};
    const std::span<srscale::Status> status = statuses.device;
    solve_continuous_are(executor, plant, srscale::batch(x.data(), count, n, n),
                         srscale::batch(gains.device.data(), count, 1, n), status.first(count));
    hamiltonian_eigvals(executor, srscale::batch(h.device.data(), count, 2 * n, 2 * n),
                        poles.device, status.last(count), {.ordering = srscale::Ordering::block});
    copy(executor, gains.device, gains.host);
    copy(executor, poles.device, poles.host);
    copy(executor, statuses.device, statuses.host);
  };

  std::printf("The worst of %ld operating points, on %s:\n", static_cast<long>(count),
              std::string(executor.name()).c_str());
  std::printf("price of steering  decay rate (1/s)  damping ratio  largest gain\n");
  bool passed = true;
  for (const double price : {1.0, 30.0, 1000.0}) {
    r.host.data()[0] = price;
    for (Index k = 0; k < count; ++k) {
      write_hamiltonian(a_of(k), b_of(k), q.host.data(), price, h.host.data() + k * 4 * n * n);
    }
    platform.run(work);
    executor.synchronize();

    Margins worst;
    for (Index k = 0; k < count; ++k) {
      worst.add(a_of(k), b_of(k), gains.host.data() + k * n, poles.host.data() + k * 2 * n);
    }
    std::printf("%17g  %16.3f  %13.3f  %12.3f\n", price, worst.decay, worst.damping, worst.gain);
    passed = passed && worst.decay > 0 && worst.mismatch < 1e-12 &&
             std::ranges::count(statuses.host, srscale::Status::ok) == 2 * count;
  }
  return passed;
}

}  // namespace

int main(int argc, char** argv) try {
  const Index points = argc > 1 ? std::atoi(argv[1]) : 200;
  if (argc > 2 || points < 2) throw std::invalid_argument("usage: lqr_schedule [POINTS_PER_AXIS]");
  if (!Platform::is_available()) {
    std::puts("Skipped: there is no GPU.");
    return 77;
  }
  Platform platform;
  return schedule(platform, points) ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
