// Each C call gives the bits of the C++ call that it stands for, on this back end.
#include <functional>
#include <thread>

#include "srscale/srscale.h"
#include "support/harness.hpp"
#include "support/matrices.hpp"

namespace srscale::test {
namespace {

using ::testing::HasSubstr;

constexpr Index count = 3;
constexpr Index tall = 6;
constexpr Index order = 4;
constexpr Ordering block = Ordering::block;

template <class T>
class C : public ::testing::Test {
 protected:
  void SetUp() override {
    if (on_reference()) GTEST_SKIP() << "C has no handle for the reference";
    ASSERT_EQ(executor().name() == "cuda" ? srscale_create_cuda(&handle, nullptr)
                                          : srscale_create_cpu(&handle, 0),
              SRSCALE_SUCCESS);
  }
  void TearDown() override { srscale_destroy(handle); }

  void finish(srscale_result result) const {
    ASSERT_EQ(result, SRSCALE_SUCCESS) << srscale_last_error();
    ASSERT_EQ(srscale_synchronize(handle), SRSCALE_SUCCESS);
  }

  srscale_handle handle = nullptr;
};
TYPED_TEST_SUITE(C, RealTypes, );

#define TYPED(name) \
  (std::get<std::is_same_v<TypeParam, double>>(std::pair(&srscale_s_##name, &srscale_d_##name)))
#define BATCH(a) (a).view().data(), (a).view().ld(), (a).view().stride()

template <class T>
T* data(Mirrored<T>& array) {
  return array.span().data();
}
srscale_status* data(Mirrored<Status>& array) {
  return reinterpret_cast<srscale_status*>(array.span().data());
}

/// The arrays of any call. No two batches have the same leading dimension or stride.
template <class T>
struct Arrays {
  explicit Arrays(Layout layout = Layout::column_major)
      : g(count, tall, order, {layout, 1, 2}),
        s(count, tall, order, {layout, 2, 5}),
        r(count, order, order, {layout, 1, 3}),
        a(count, order, order, {layout, 5, 1}) {
    Random random(7);
    for (Index k = 0; k < count; ++k) {
      g.set(k, random.gaussian(tall, order));
      s.set(k, random.symplectic(tall, order, block));
      r.set(k, random.triangular(order, block));
      const Dense b = random.gaussian(order, order);
      a.set(k, {order, order, [&](Index i, Index j) { return b(i, j) - b(j, i); }});
    }
    g(1, 0, 0) = r(1, 0, 0) = a(1, 0, 1) = NAN;
  }

  auto scaling() {
    return std::conditional_t<std::is_same_v<T, float>, srscale_s_scaling, srscale_d_scaling>{
        data(d.c),     data(d.f),           data(d.status),    data(d.block_norms),
        data(d.bound), data(d.lower_bound), data(d.iterations)};
  }

  std::string bytes() {
    return g.bytes() + s.bytes() + r.bytes() + a.bytes() + v.bytes() + d.c.bytes() + d.f.bytes() +
           d.status.bytes() + d.block_norms.bytes() + d.bound.bytes() + d.lower_bound.bytes() +
           d.iterations.bytes() + x.bytes() + y.bytes() + status.bytes() + permutation.bytes() +
           rank.bytes();
  }

  TestBatch<T> g, s, r, a;
  TestBatch<T> v{count, order, order, {Layout::column_major, 0, 7}};
  TestScaling<T> d{count, order / 2};
  Mirrored<T> x{count}, y{count};
  Mirrored<Status> status{count};
  Mirrored<Index> permutation{count * order}, rank{count};
};

srscale_options block_options(const std::function<void(srscale_options&)>& set = {}) {
  srscale_options options{};
  options.ordering = SRSCALE_ORDERING_BLOCK;
  if (set) set(options);
  return options;
}

TYPED_TEST(C, ScalesWithEveryMethodInBothLayouts) {
  for (const auto& [code, method] : {std::pair(SRSCALE_METHOD_LOCAL, Method::local),
                                     {SRSCALE_METHOD_EQUAL, Method::equal},
                                     {SRSCALE_METHOD_FROBENIUS, Method::frobenius},
                                     {SRSCALE_METHOD_OPTIMAL, Method::optimal},
                                     {SRSCALE_METHOD_UNIQUE, Method::unique}}) {
    const bool by_rows = code % 2 == 0;
    const Layout layout = by_rows ? Layout::row_major : Layout::column_major;
    Arrays<TypeParam> c(layout), cpp(layout);
    srscale_options options = block_options();
    options.method = code;
    options.layout = by_rows ? SRSCALE_LAYOUT_ROW_MAJOR : SRSCALE_LAYOUT_COLUMN_MAJOR;
    options.tolerance = 1e-3;
    options.max_iterations = 3;
    const auto d = c.scaling();
    this->finish(TYPED(scale_rows)(this->handle, order, order, BATCH(c.r), &d, count, &options));
    scale_rows(executor(), cpp.r.view(), cpp.d.view(),
               {.method = method, .ordering = block, .tolerance = 1e-3, .max_iterations = 3});
    EXPECT_TRUE(c.bytes() == cpp.bytes()) << code;
    EXPECT_EQ(c.d.status[1], Status::not_finite);
  }
}

TYPED_TEST(C, ScalesColumnsBalancesAndApplies) {
  Arrays<TypeParam> c, cpp;
  const auto equal = block_options([](auto& o) {
    o.method = SRSCALE_METHOD_EQUAL;
    o.root = SRSCALE_ROOT_MINUS;
    o.target = 100;
  });
  const auto plain = block_options();
  const auto undo = block_options([](auto& o) {
    o.inverse = 1;
    o.structure = SRSCALE_STRUCTURE_GENERAL;
  });
  const auto d = c.scaling();
  const auto h = this->handle;
  this->finish(TYPED(scale_columns)(h, tall, order, BATCH(c.g), &d, count, &equal));
  this->finish(TYPED(apply_to_rows)(h, order, order, BATCH(c.a), &d, nullptr, count, &undo));
  this->finish(TYPED(balance)(h, tall, order, BATCH(c.s), BATCH(c.r), &d, count, &plain));
  this->finish(
      TYPED(apply_to_columns)(h, tall, order, BATCH(c.g), &d, data(c.status), count, &plain));

  scale_columns(executor(), cpp.g.view(), cpp.d.view(),
                {.method = Method::equal, .ordering = block, .root = Root::minus, .target = 100});
  apply_to_rows(executor(), cpp.d.view(), cpp.a.view(), {block, Structure::general, true});
  balance(executor(), cpp.s.view(), cpp.r.view(), cpp.d.view(), {.ordering = block});
  apply_to_columns(executor(), cpp.d.view(), cpp.g.view(), cpp.g.view(), cpp.status.span(),
                   {block});
  EXPECT_TRUE(c.bytes() == cpp.bytes());
}

TYPED_TEST(C, GivesConditionNumbersAndPfaffians) {
  Arrays<TypeParam> c, cpp;
  const auto h = this->handle;
  for (const auto& [code, norm] : {std::pair(SRSCALE_NORM_TWO, Norm::two),
                                   {SRSCALE_NORM_ONE, Norm::one},
                                   {SRSCALE_NORM_INF, Norm::inf},
                                   {SRSCALE_NORM_FROBENIUS, Norm::frobenius}}) {
    srscale_options options{};
    options.norm = code;
    this->finish(
        TYPED(condition)(h, tall, order, BATCH(c.g), data(c.x), data(c.status), count, &options));
    condition(executor(), cpp.g.view(), cpp.x.span(), cpp.status.span(), {norm});
    EXPECT_TRUE(c.bytes() == cpp.bytes()) << code;
  }
  this->finish(
      TYPED(slogpf)(h, order, BATCH(c.a), data(c.x), data(c.y), data(c.status), count, nullptr));
  slogpf(executor(), cpp.a.view(), cpp.x.span(), cpp.y.span(), cpp.status.span());
  EXPECT_TRUE(c.bytes() == cpp.bytes());

  c.a(0, 0, 0) = cpp.a(0, 0, 0) = TypeParam{0.125};
  const auto loose = block_options([](auto& o) { o.skew_tolerance = 0.5; });
  this->finish(TYPED(pfaffian)(h, order, BATCH(c.a), data(c.x), data(c.status), count, &loose));
  pfaffian(executor(), cpp.a.view(), cpp.x.span(), cpp.status.span(), {0.5});
  EXPECT_TRUE(c.bytes() == cpp.bytes());
  EXPECT_EQ(c.status[0], Status::ok);
}

TYPED_TEST(C, Factors) {
  Arrays<TypeParam> c, cpp;
  const auto h = this->handle;
  const auto options = block_options([](auto& o) { o.no_pivot = 1; });
  this->finish(TYPED(sr)(h, tall, order, BATCH(c.g), BATCH(c.s), BATCH(c.r), data(c.status), count,
                         &options));
  sr(executor(), cpp.g.view(), cpp.s.view(), cpp.r.view(), cpp.status.span(), {block});
  EXPECT_TRUE(c.bytes() == cpp.bytes());

  this->finish(TYPED(symplectic_qr)(h, tall, order, BATCH(c.g), BATCH(c.s), BATCH(c.r),
                                    data(c.permutation), data(c.status), count, nullptr));
  symplectic_qr(executor(), cpp.g.view(), cpp.s.view(), cpp.r.view(), cpp.permutation.span(),
                cpp.status.span());
  EXPECT_TRUE(c.bytes() == cpp.bytes());

  this->finish(TYPED(skew_cholesky)(h, order, BATCH(c.a), BATCH(c.r), data(c.permutation),
                                    data(c.rank), data(c.status), count, &options));
  skew_cholesky(executor(), cpp.a.view(), cpp.r.view(),
                {cpp.permutation.span(), cpp.status.span(), cpp.rank.span()}, {block, false});
  EXPECT_TRUE(c.bytes() == cpp.bytes());
}

TYPED_TEST(C, GivesNormalForms) {
  Arrays<TypeParam> c, cpp;
  const auto h = this->handle;
  const auto options = block_options([](auto& o) {
    o.from_factor = 1;
    o.symplectic_tolerance = 0.5;
  });
  const auto expect_same = [&](srscale_result result) {
    this->finish(result);
    EXPECT_TRUE(c.bytes() == cpp.bytes());
    EXPECT_EQ(c.status[0], Status::ok);
  };
  const auto found = [&] {
    return SpectrumView<TypeParam>{cpp.d.c.span(), cpp.status.span(), cpp.d.f.span()};
  };
  skew_eigvals(executor(), cpp.a.view(), {cpp.d.c.span(), cpp.status.span()});
  expect_same(TYPED(skew_eigvals)(h, order, BATCH(c.a), data(c.d.c), nullptr, data(c.status), count,
                                  nullptr));
  skew_schur(executor(), cpp.a.view(), cpp.r.view(), found(), {block});
  expect_same(TYPED(skew_schur)(h, order, BATCH(c.a), BATCH(c.r), data(c.d.c), data(c.d.f),
                                data(c.status), count, &options));
  symplectic_eigvals(executor(), cpp.s.view(), block, found(), {true});
  expect_same(TYPED(symplectic_eigvals)(h, tall, order, BATCH(c.s), data(c.d.c), data(c.d.f),
                                        data(c.status), count, &options));
  williamson(executor(), cpp.g.view(), block, cpp.r.view(), found(), {true});
  expect_same(TYPED(williamson)(h, tall, order, BATCH(c.g), BATCH(c.r), data(c.d.c), data(c.d.f),
                                data(c.status), count, &options));
  bloch_messiah(executor(), cpp.r.view(), cpp.a.view(), cpp.d.c.span(), cpp.v.view(),
                cpp.status.span(), {block, 0.5});
  expect_same(TYPED(bloch_messiah)(h, order, BATCH(c.r), BATCH(c.a), BATCH(c.v), data(c.d.c),
                                   data(c.status), count, &options));

  EXPECT_EQ(TYPED(symplectic_eigvals)(h, order, order, BATCH(c.a), data(c.d.c), nullptr,
                                      data(c.status), count, nullptr),
            SRSCALE_ERROR_ARGUMENT);
  EXPECT_THAT(srscale_last_error(), HasSubstr("ordering: must be named"));
}

TYPED_TEST(C, GivesHamiltonianEigenvalues) {
  using Complex = std::complex<TypeParam>;
  const Dense b = Random(1).gaussian(order, order);
  // J·(B + Bᵀ)
  TestBatch<TypeParam> h({Dense(order, order,
                                [&](Index i, Index j) {
                                  return (i % 2 == 0 ? 1 : -1) * (b(i ^ 1, j) + b(j, i ^ 1));
                                })},
                         {Layout::column_major, 1, 2});
  struct Found {
    Mirrored<Complex> values{order}, vectors{order * order};
    Mirrored<TypeParam> errors{order};
    Mirrored<Status> status{1};
    std::string bytes() {
      return values.bytes() + vectors.bytes() + errors.bytes() + status.bytes();
    }
  } c, cpp;
  const auto parts = [](Mirrored<Complex>& z) { return reinterpret_cast<TypeParam*>(data(z)); };
  this->finish(TYPED(hamiltonian_eig)(this->handle, order, BATCH(h), parts(c.values),
                                      parts(c.vectors), data(c.errors), data(c.status), 1,
                                      nullptr));
  hamiltonian_eig(executor(), h.view(), cpp.values.span(), cpp.vectors.span(), cpp.errors.span(),
                  cpp.status.span());
  EXPECT_TRUE(c.bytes() == cpp.bytes());
  EXPECT_EQ(c.status[0], Status::ok);

  h(0, 0, 0) += TypeParam{0.125};
  srscale_options options{};
  options.tolerance = 0.5;
  for (const Status expected : {Status::not_hamiltonian, Status::ok}) {
    this->finish(TYPED(hamiltonian_eigvals)(this->handle, order, BATCH(h), parts(c.values),
                                            data(c.status), 1, &options));
    EXPECT_EQ(c.status[0], expected);
    options.symmetry_tolerance = 0.5;
  }
  hamiltonian_eigvals(executor(), h.view(), cpp.values.span(), cpp.status.span(), {{}, 0.5});
  EXPECT_TRUE(c.bytes() == cpp.bytes());
}

TYPED_TEST(C, SolvesRiccatiEquations) {
  constexpr Index n = 3;
  constexpr Index m = 2;
  constexpr Layout by_columns = Layout::column_major;
  Random random(2);
  const auto multiple_of_i = [](Index size, int by) {
    return Dense(size, size, [=](Index i, Index j) { return i == j ? by : 0; });
  };
  TestBatch<TypeParam> a({random.gaussian(n, n)}, {by_columns, 1}),
      b({random.gaussian(n, m)}, {by_columns, 2}), q({multiple_of_i(n, 9)}, {by_columns, 3}),
      r({multiple_of_i(m, 4)}, {by_columns, 5}), s({random.gaussian(n, m)}, {by_columns, 5});
  TestBatch<TypeParam> x(1, n, n, {by_columns, 6}), k(1, m, n, {by_columns, 8}),
      cpp_x(1, n, n, {by_columns, 6}), cpp_k(1, m, n, {by_columns, 8});
  Mirrored<Status> status(1);
  Plant<TypeParam> plant{a.view(), b.view(), q.view(), r.view()};
  solve_continuous_are(executor(), plant, cpp_x.view(), status.span());
  this->finish(TYPED(solve_continuous_are)(this->handle, n, m, BATCH(a), BATCH(b), BATCH(q),
                                           BATCH(r), nullptr, 0, 0, BATCH(x), nullptr, 0, 0,
                                           data(status), 1, nullptr));
  EXPECT_TRUE(x.bytes() == cpp_x.bytes());

  plant.s = s.view();
  solve_continuous_are(executor(), plant, cpp_x.view(), cpp_k.view(), status.span());
  this->finish(TYPED(solve_continuous_are)(this->handle, n, m, BATCH(a), BATCH(b), BATCH(q),
                                           BATCH(r), BATCH(s), BATCH(x), BATCH(k), data(status), 1,
                                           nullptr));
  EXPECT_TRUE(x.bytes() + k.bytes() == cpp_x.bytes() + cpp_k.bytes());
  EXPECT_EQ(status[0], Status::ok);
}

TYPED_TEST(C, ReturnsMistakesWithTheirCauseAndChangesNothing) {
  Arrays<TypeParam> c;
  const std::string before = c.bytes();
  const auto h = this->handle;
  const auto scale = TYPED(scale_rows);
  const auto expect_refusal = [](srscale_result result, const char* cause) {
    EXPECT_EQ(result, SRSCALE_ERROR_ARGUMENT);
    EXPECT_THAT(srscale_last_error(), HasSubstr(cause));
  };
  auto d = c.scaling();
  const auto unknown = block_options([](auto& o) { o.method = 6; });
  expect_refusal(scale(nullptr, order, order, BATCH(c.r), &d, count, nullptr), "handle: is a null");
  expect_refusal(scale(h, order, order, BATCH(c.r), nullptr, count, nullptr), "d: is a null");
  expect_refusal(scale(h, order, order, BATCH(c.r), &d, -1, nullptr), "count is negative");
  expect_refusal(scale(h, order, order, nullptr, order, 16, &d, count, nullptr), "r: is a null");
  expect_refusal(scale(h, 8, 8, BATCH(c.r), &d, count, nullptr), "leading dimension");
  expect_refusal(scale(h, order, order, BATCH(c.r), &d, count, &unknown), "method: has no value 6");
  d.f = nullptr;
  expect_refusal(scale(h, order, order, BATCH(c.r), &d, count, nullptr), "d.f: is a null");
  EXPECT_TRUE(c.bytes() == before);

  d = {};
  EXPECT_EQ(scale(h, order, order, nullptr, order, 16, &d, 0, nullptr), SRSCALE_SUCCESS);
}

TEST(CHandle, AFailedOneIsNullAndOnlyItsThreadHearsWhy) {
  srscale_handle good = nullptr;
  ASSERT_EQ(srscale_create_cpu(&good, 1), SRSCALE_SUCCESS);
  srscale_handle handle = good;
  EXPECT_EQ(srscale_create_cpu(&handle, -1), SRSCALE_ERROR_ARGUMENT);
  EXPECT_EQ(handle, nullptr);
  EXPECT_THAT(srscale_last_error(), HasSubstr("threads"));
  std::thread([] { EXPECT_STREQ(srscale_last_error(), ""); }).join();
  srscale_destroy(good);

  if (srscale_create_cuda(&handle, nullptr) != SRSCALE_SUCCESS) {
    EXPECT_THAT(srscale_last_error(), HasSubstr("CUDA back end is not available"));
  }
  srscale_destroy(handle);
}

TEST(CHandle, StatusesHaveTheNumbersOfCpp) {
#define EXPECT_NAMED(STATUS, name) EXPECT_STREQ(srscale_status_name(SRSCALE_STATUS_##STATUS), #name)
  EXPECT_NAMED(OK, ok);
  EXPECT_NAMED(NOT_FINITE, not_finite);
  EXPECT_NAMED(SINGULAR, singular);
  EXPECT_NAMED(OUT_OF_RANGE, out_of_range);
  EXPECT_NAMED(BREAKDOWN, breakdown);
  EXPECT_NAMED(NOT_CONVERGED, not_converged);
  EXPECT_NAMED(NOT_SKEW_SYMMETRIC, not_skew_symmetric);
  EXPECT_NAMED(NOT_SYMMETRIC, not_symmetric);
  EXPECT_NAMED(NOT_POSITIVE_DEFINITE, not_positive_definite);
  EXPECT_NAMED(NOT_SYMPLECTIC, not_symplectic);
  EXPECT_NAMED(NOT_HAMILTONIAN, not_hamiltonian);
  EXPECT_NAMED(NO_STABILIZING_SOLUTION, no_stabilizing_solution);
  EXPECT_NAMED(NO_STABILIZING_SOLUTION + 1, unknown);  // Or else C and Fortran lack a constant.
  EXPECT_EQ(srscale_version(), version());
}

}  // namespace
}  // namespace srscale::test
