// srscale::Cuda as a GPU pipeline meets it: on its own streams, in graphs, and with its own memory.
#include <cuda_runtime.h>
#include <sys/mman.h>

#include "srscale/cuda.hpp"
#include "support/condition.hpp"
#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

void must(cudaError_t result) {
  if (result != cudaSuccess) throw std::runtime_error(cudaGetErrorString(result));
}

/// A stream that the default stream does not wait for, and an executor on it.
class Streams : public ::testing::Test {
 protected:
  static cudaStream_t make_stream() {
    cudaStream_t made = nullptr;
    must(cudaStreamCreateWithFlags(&made, cudaStreamNonBlocking));
    return made;
  }

  /// In the global mode, CUDA refuses every wait and every cudaMalloc during the capture.
  template <class Calls>
  auto capture(const Calls& calls) const {
    cudaGraph_t graph = nullptr;
    must(cudaStreamBeginCapture(stream.get(), cudaStreamCaptureModeGlobal));
    calls();
    must(cudaStreamEndCapture(stream.get(), &graph));
    return std::shared_ptr<CUgraph_st>(graph, cudaGraphDestroy);
  }

  void replay(cudaGraph_t graph) const {
    cudaGraphExec_t executable = nullptr;
    must(cudaGraphInstantiate(&executable, graph, 0));
    must(cudaGraphLaunch(executable, stream.get()));
    must(cudaStreamSynchronize(stream.get()));
    must(cudaGraphExecDestroy(executable));
  }

  std::shared_ptr<CUstream_st> stream{make_stream(), cudaStreamDestroy};
  Cuda gpu{stream.get()};
};

/// One shape for the fused kernel, and one that is scaled in passes with scratch.
constexpr std::pair<Index, Index> both_paths[] = {{6, 0}, {2, 4200}};

TEST_F(Streams, CallsRunInOrderWithTheCallersOwnWork) {
  const Side side{Kind::columns};
  Random random(1);
  for (const auto& [order, extra] : both_paths) {
    TestBatch<double> expected = side.store<double>({side.random_pairs(random, order, extra)});
    const std::string input = expected.bytes();
    side.scale(expected, expected);
    const auto size = static_cast<Index>(input.size());
    const Buffer<char> host(gpu, size, Memory::host);
    const Buffer<double> device(gpu, expected.rows() * order);
    const Scaling<double> d(gpu, 1, order / 2);
    std::ranges::copy(input, host.begin());

    must(cudaMemcpyAsync(device.data(), host.data(), size, cudaMemcpyDefault, stream.get()));
    scale_columns(gpu, batch(device.data(), 1, expected.rows(), order), d);
    must(cudaMemcpyAsync(host.data(), device.data(), size, cudaMemcpyDefault, stream.get()));
    must(cudaStreamSynchronize(stream.get()));

    EXPECT_TRUE(std::ranges::equal(host, expected.bytes())) << "order " << order;
  }
}

TEST_F(Streams, AGraphReplaysOnDataThatNeedsOtherPasses) {
  const Side side{Kind::columns};
  Random random(2);
  for (const auto& [order, extra] : both_paths) {
    const Dense plain = side.random_pairs(random, order, extra);
    Dense nearly_parallel = plain;
    for (Index i = 0; i < plain.cols(); ++i)
      nearly_parallel(0, i) = plain(1, i) + plain(0, i) / 1e6;
    TestBatch<double> s = side.store<double>({plain}, gpu);
    TestScaling<double> d(1, order / 2, gpu);
    const Batch<double> s_view = s.view();
    const ScalingView<double> d_view = d.view();

    const auto graph = capture([&] { scale_columns(gpu, s_view, d_view); });

    for (const Dense& pairs : {plain, 1e200L * nearly_parallel, plain}) {
      TestBatch<double> expected = side.store<double>({pairs});
      s.set(0, expected.matrix(0));
      TestScaling<double> expected_d = side.scale(expected, expected);
      s.view();
      d.view();
      replay(graph.get());
      EXPECT_TRUE(s.bytes() == expected.bytes()) << "order " << order;
      EXPECT_EQ(d.f.host(), expected_d.f.host());
      EXPECT_EQ(d.status[0], Status::ok);
    }
  }
}

TEST_F(Streams, ScalingSmallMatricesIsOneKernelAndNothingElse) {
  TestBatch<float> r(100, 64, 64, {}, gpu);
  const Batch<float> view = r.view();
  const Scaling<float> d(gpu, 100, 32);

  const auto graph = capture([&] { scale_rows(gpu, view, d, {.method = Method::equal}); });

  cudaGraphNode_t nodes[2] = {};
  std::size_t count = 2;
  cudaGraphNodeType type{};
  must(cudaGraphGetNodes(graph.get(), nodes, &count));
  must(cudaGraphNodeGetType(nodes[0], &type));
  EXPECT_EQ(count, 1);
  EXPECT_EQ(type, cudaGraphNodeTypeKernel);
}

// In a warp, in a block's shared memory, and in scratch.
TEST_F(Streams, AGraphOfConditionReplaysOnMatricesThatNeedMoreDigits) {
  for (const auto& [rows, cols] : {std::pair{4, 4}, {40, 40}, {8000, 3}}) {
    TestBatch<double> a(1, rows, cols, {}, gpu);
    Mirrored<double> kappa(1, gpu);
    const Batch<double> view = a.view();
    const std::span<double> result = kappa.span();

    const auto graph = capture([&] { condition(gpu, view, result); });

    for (const Wide scale : {1.0L, 1e-30L}) {
      const Dense g = Random(3).gaussian(rows, cols);
      a.set(0, {rows, cols, [&](Index i, Index j) { return g(i, j) * (i == 1 ? 1 : scale); }});
      const auto expected = kappa_of<double>(a.matrix(0), {}, Reference{});
      a.view();
      kappa.span();
      replay(graph.get());
      EXPECT_TRUE(is_close(kappa[0], expected, 1e5)) << rows << " x " << cols;
    }
  }
}

TEST_F(Streams, EachNormalFormOfSmallMatricesIsOneKernelAndNothingElse) {
  TestBatch<double> j({symplectic_form(32)}, {}, gpu), m({4 * Dense::identity(32)}, {}, gpu);
  TestBatch<double> first(1, 32, 32, {}, gpu), second(1, 32, 32, {}, gpu);
  Mirrored<double> values(48, gpu);
  Mirrored<Status> status(3, gpu);
  const Batch<double> j_view = j.view(), m_view = m.view(), o = first.view(), v = second.view();
  const auto part = [all = values.span(), codes = status.span()](std::size_t i) {
    return SpectrumView<double>{all.subspan(16 * i, 16), codes.subspan(i, 1)};
  };

  const auto graph = capture([&] {
    skew_schur(gpu, j_view, o, part(0));
    bloch_messiah(gpu, j_view, o, part(1).values, v, part(1).status);
    williamson(gpu, m_view, Ordering::block, v, part(2));
  });
  replay(graph.get());

  std::size_t nodes = 0;
  must(cudaGraphGetNodes(graph.get(), nullptr, &nodes));
  EXPECT_EQ(nodes, 3);
  EXPECT_THAT(status.host(), Each(Status::ok));
  EXPECT_EQ((std::array{values[0], values[16], values[32]}), (std::array{1.0, 1.0, 4.0}));
}

TEST_F(Streams, EachHamiltonianCallOnSmallMatricesIsOneKernelAndNothingElse) {
  const Dense flip(16, 16, [](Index i, Index j) { return (i ^ 1) == j ? -1 : 0; });
  TestBatch<double> h({flip}, {}, gpu), x(1, 8, 8, {}, gpu);
  Mirrored<std::complex<double>> values(32, gpu), vectors(256, gpu);
  Mirrored<double> bounds(16, gpu);
  Mirrored<Status> status(3, gpu);
  const Batch<double> h_view = h.view(), x_view = x.view();
  const std::span all = values.span(), columns = vectors.span();
  const std::span errors = bounds.span();
  const std::span codes = status.span();

  const auto graph = capture([&] {
    hamiltonian_eigvals(gpu, h_view, all.first(16), codes.subspan(0, 1));
    hamiltonian_eig(gpu, h_view, all.last(16), columns, errors, codes.subspan(1, 1));
    solve_continuous_are(gpu, h_view, x_view, codes.subspan(2, 1));
  });
  replay(graph.get());

  std::size_t nodes = 0;
  must(cudaGraphGetNodes(graph.get(), nullptr, &nodes));
  EXPECT_EQ(nodes, 3);
  EXPECT_THAT(status.host(), Each(Status::ok));
  EXPECT_THAT((std::array{-values[0].real(), -values[16].real(), x(0, 0, 0)}),
              Each(::testing::DoubleEq(1)));
}

TEST_F(Streams, BuffersAreMadeAndFreedInsideAGraph) {
  TestBatch<double> r({Dense(2, 2, [](Index i, Index j) { return i == j ? 1 + 15 * i : 0; })}, {},
                      gpu);
  const Batch<double> view = r.view();

  const auto graph = capture([&] {
    const Buffer<Gram<double>> gram(gpu, 1);
    const Scaling<double> d(gpu, 1, 1);
    row_gram(gpu, view, gram);
    form_scaling(gpu, gram, d);
    apply_to_rows(gpu, d, view);
  });
  replay(graph.get());

  EXPECT_THAT((std::array{r(0, 0, 0), r(0, 1, 1)}), Each(4));
}

TEST_F(Streams, RunningOutOfMemoryThrowsAndLeavesTheExecutorUsable) {
  EXPECT_THROW(Buffer<double>(gpu, Index{1} << 45), std::bad_alloc);

  EXPECT_EQ(cudaGetLastError(), cudaSuccess);
  Mirrored<Status> statuses(3, gpu);
  statuses.host() = {Status::ok, Status::singular, Status::ok};
  EXPECT_EQ(count_status(gpu, statuses.span(), Status::ok), 2);
}

/// Lines of host memory that lie more than 2³² entries apart. The device can reach only their first
/// pages, so they take next to no memory, and an offset that wraps round is a fault.
class DistantLines {
 public:
  static constexpr Index apart = (Index{1} << 32) + (Index{1} << 14);

  explicit DistantLines(Index lines) : lines_(lines) {
    void* memory = mmap(nullptr, bytes(), PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    data_ = static_cast<float*>(memory);
    for (Index i = 0; i < lines; ++i)
      must(cudaHostRegister(line(i), 1 << 16, cudaHostRegisterMapped));
  }
  DistantLines(const DistantLines&) = delete;
  DistantLines& operator=(const DistantLines&) = delete;
  ~DistantLines() {
    for (Index i = 0; i < lines_; ++i) cudaHostUnregister(line(i));
    munmap(data_, bytes());
  }

  float* line(Index i) const { return data_ + i * apart; }

 private:
  std::size_t bytes() const { return lines_ * apart * sizeof(float); }

  Index lines_;
  float* data_;
};

TEST_F(Streams, OffsetsHaveSixtyFourBits) {
  int shares_pointers = 0;
  must(cudaDeviceGetAttribute(&shares_pointers, cudaDevAttrCanUseHostPointerForRegisteredMem, 0));
  if (shares_pointers == 0) GTEST_SKIP() << "this GPU cannot use host pointers";
  const DistantLines memory(2);
  constexpr Index apart = DistantLines::apart;
  struct Case {
    Index count;
    Index rows;
    Storage storage;
  };
  for (const auto& [count, rows, storage] : {Case{2, 2, {.stride = apart}},
                                             {2, 4200, {.stride = apart}},
                                             {1, 2, {.ld = apart}},
                                             {1, 4200, {Layout::column_major, apart}}}) {
    const Batch<float> s = batch(memory.line(0), count, rows, 2, storage);
    const auto entry = [&](Index k, Index i, Index j) -> float& {
      const bool by_rows = s.layout() == Layout::row_major;
      return s.data()[k * s.stride() + (by_rows ? i * s.ld() + j : j * s.ld() + i)];
    };
    for (Index i = 0; i < count * rows; ++i) {
      entry(i / rows, i % rows, i % 2) = i % 2 == 0 ? 16 : 1;
      entry(i / rows, i % rows, 1 - i % 2) = 0;
    }

    scale_columns(gpu, s, Scaling<float>(gpu, count, 1));
    gpu.synchronize();

    EXPECT_FLOAT_EQ(entry(count - 1, rows - 2, 0), 4) << count << " of " << rows << " rows";
    EXPECT_FLOAT_EQ(entry(count - 1, rows - 1, 1), 4) << count << " of " << rows << " rows";
  }
}

TEST(DefaultStream, IsUsedWhenNoneIsGiven) {
  const Cuda gpu;
  TestBatch<float> r({Dense(2, 2, [](Index i, Index j) { return i == j ? 1 + 15 * i : 0; })}, {},
                     gpu);
  const Batch<float> view = r.view();

  scale_rows(gpu, view, Scaling<float>(gpu, 1, 1));

  std::array<float, 4> result{};
  must(cudaMemcpy(result.data(), view.data(), sizeof result, cudaMemcpyDefault));
  EXPECT_THAT(result, ElementsAre(4, 0, 0, 4));
}

TEST(NoGpu, IsReportedWithItsReason) {
  int count = 0;
  const cudaError_t reason = cudaGetDeviceCount(&count);
  if (reason == cudaSuccess) GTEST_SKIP() << "a GPU is visible";

  EXPECT_THAT([] { return Cuda{}; },
              ::testing::ThrowsMessage<std::runtime_error>(
                  HasSubstr(std::string("no usable GPU: ") + cudaGetErrorString(reason))));
}

}  // namespace
}  // namespace srscale::test
