// Matrices that are given by their addresses, and may differ in size.
#include "support/sides.hpp"

namespace srscale::test {
namespace {

using ::testing::Each;
using ::testing::ElementsAre;

SRSCALE_SUITE(List);

/// Pair matrices in an allocation each, and the arrays of their list.
template <class T>
struct TestList {
  TestList(const Side& of, const std::vector<Dense>& pairs)
      : side(of), count(std::ssize(pairs)), data(count), rows(count), cols(count), ld(count) {
    for (Index k = 0; k < count; ++k) {
      const Batch<T> one = members.emplace_back(side.store<T>({pairs[k]})).view();
      data[k] = one.data();
      rows[k] = one.rows();
      cols[k] = one.cols();
      ld[k] = one.ld();
      most_rows = std::max(most_rows, one.rows());
      most_cols = std::max(most_cols, one.cols());
    }
  }

  Index pairs() const { return (side.columns() ? most_cols : most_rows) / 2; }

  /// Sizes that all matrices share are given once.
  MatrixList<T> view() {
    for (TestBatch<T>& member : members) member.view();
    const auto all_are = [](Mirrored<Index>& sizes, Index size) {
      return std::ranges::count(sizes.host(), size) == std::ssize(sizes.host());
    };
    MatrixList<T> list{data.span(), most_rows, most_cols, side.padding.layout};
    const bool are_square = rows.host() == cols.host();
    const bool are_packed = ld.host() == (list.layout == Layout::row_major ? cols : rows).host();
    if (!are_packed && all_are(ld, ld[0])) list.ld = ld[0];
    if (!are_packed && !list.ld) list.each_ld = ld.span();
    if (!all_are(cols, most_cols)) list.each_cols = cols.span();
    if (are_square) list.each_rows = list.each_cols;
    if (!are_square && !all_are(rows, most_rows)) list.each_rows = rows.span();
    return list;
  }

  TestScaling<T> scale(const ScaleOptions& options = {}) {
    TestScaling<T> d(count, pairs());
    side.columns() ? scale_columns(executor(), view(), d.view(), side.complete(options))
                   : scale_rows(executor(), view(), d.view(), side.complete(options));
    return d;
  }

  std::vector<Status> apply(TestScaling<T>& d, bool inverse = false) {
    const ApplyOptions options{side.ordering, side.structure(), inverse};
    Mirrored<Status> status(count);
    side.columns() ? apply_to_columns(executor(), d.view(), view(), status.span(), options)
                   : apply_to_rows(executor(), d.view(), view(), status.span(), options);
    return status.host();
  }

  Side side;
  Index count;
  std::vector<TestBatch<T>> members;
  Mirrored<T*> data;
  Mirrored<Index> rows;
  Mirrored<Index> cols;
  Mirrored<Index> ld;
  Index most_rows = 0;
  Index most_cols = 0;
};

/// The first `pairs` blocks of matrix k. It checks that the rest are the identity.
template <class T>
TestScaling<T> own_blocks(TestScaling<T>& d, Index k, Index pairs) {
  TestScaling<T> own(1, pairs);
  for (Index j = 0; j < d.pairs; ++j) {
    const Index at = k * d.pairs + j;
    if (j < pairs) {
      own.c[j] = d.c[at];
      own.f[j] = d.f[at];
      own.block_norms[j] = d.block_norms[at];
    } else {
      EXPECT_TRUE(d.c[at] == 1 && d.f[at] == 0 && std::isnan(d.block_norms[at])) << k << ", " << j;
    }
  }
  own.status[0] = d.status[k];
  own.bound[0] = d.bound[k];
  return own;
}

/// Holds each matrix of the list to the reference's call on that matrix alone.
template <class T>
std::vector<Status> expect_list_scaled(const Side& side, const std::vector<Dense>& pairs,
                                       const ScaleOptions& options = {}) {
  SCOPED_TRACE(side.name());
  const Reference reference;
  TestList<T> list(side, pairs);
  TestScaling<T> d = list.scale(options);
  for (Index k = 0; k < list.count; ++k) {
    SCOPED_TRACE("matrix " + std::to_string(k));
    TestBatch<T> original = side.store<T>({pairs[k]}, reference);
    TestBatch<T> unused = side.blank<T>(1, pairs[k], reference);
    TestScaling<T> expected = side.scale(original, unused, options, reference);
    TestScaling<T> own = own_blocks(d, k, expected.pairs);
    EXPECT_TRUE(agree(own, expected, options.method));
    if (d.status[k] == Status::ok) {
      const Dense before = side.load(original, 0);
      EXPECT_TRUE(is_product(side.load(list.members[k], 0), own, 0, before));
      side.each_entry(list.members[k], 0, [&](T& entry, int sign, Index i, Index j) {
        entry = static_cast<T>(sign * before(i, j));
      });
    }
    EXPECT_TRUE(list.members[k].bytes() == original.bytes()) << "what should stay has changed";
  }
  return d.status.host();
}

std::vector<Dense> random_list(const Side& side, const std::vector<Index>& orders,
                               Index extra = 0) {
  Random random(1);
  std::vector<Dense> pairs;
  pairs.reserve(orders.size());
  for (const Index order : orders) pairs.push_back(side.random_pairs(random, order, extra));
  return pairs;
}

TYPED_TEST(List, MatricesOfOneSizeAreScaledWhereTheyLie) {
  for (const Side& side : all_sides()) {
    for (const Index order : {2, 6}) {
      EXPECT_THAT(expect_list_scaled<TypeParam>(side, random_list(side, std::vector(3, order))),
                  Each(Status::ok));
    }
  }
}

TYPED_TEST(List, MatricesMayDifferInSizeAndBadOnesHarmNoOther) {
  using T = TypeParam;
  Index turn = 0;
  for (const Side& side : all_sides()) {
    for (const Index extra : {0, side.columns() ? 4 : 3}) {
      auto pairs = random_list(side, {6, 2, 20, 4, 8, 10, 4, 18, 2, 12, 6, 2, 14, 16}, extra);
      pairs[3](0, 1) = std::numeric_limits<Wide>::quiet_NaN();
      pairs[4] = Wide{std::numeric_limits<T>::max()} / 64 * pairs[4];
      for (Index i = 0; i < pairs[5].cols(); ++i) pairs[5](9, i) = 0;
      std::vector expected(pairs.size(), Status::ok);
      expected[3] = Status::not_finite;
      expected[5] = Status::singular;
      const Method method = ++turn % 3 == 0 ? Method::equal : Method::local;
      EXPECT_EQ(expect_list_scaled<T>(side, pairs, {.method = method}), expected);
    }
  }
}

TYPED_TEST(List, TakesLargeAndLongMatricesBesideSmallOnes) {
  const Side r{Kind::triangular_rows, Ordering::block, {Layout::column_major}};
  EXPECT_THAT(expect_list_scaled<TypeParam>(r, random_list(r, {4, 130})), Each(Status::ok));
  const Side s{Kind::columns};
  EXPECT_THAT(expect_list_scaled<TypeParam>(s, random_list(s, {2, 4}, 5000)), Each(Status::ok));
}

TYPED_TEST(List, AppliesDAndItsInverseUnlessAMatrixWouldOverflow) {
  using T = TypeParam;
  Random random(2);
  for (const Side& side : all_sides()) {
    // Small integers and powers of two, so that nothing is rounded.
    std::vector<Dense> pairs;
    for (const Index order : {4, 26, 2, 6, 2}) {
      pairs.emplace_back(order, side.triangular() ? order : 33 - order, [&](Index i, Index j) {
        return side.triangular() && j < i ? 0 : std::round(8 * random.normal()) + 0.5L;
      });
    }
    pairs[2](1, 1) = std::numeric_limits<T>::max();
    TestList<T> list(side, pairs);
    TestScaling<T> d(5, 13);
    for (Index at = 0; at < std::ssize(d.c.host()); ++at) {
      d.c[at] = std::ldexp(T{1}, static_cast<int>(at % 5) - 2);
      d.f[at] = static_cast<T>(at % 7 - 4);
    }
    d.status.host() = {Status::ok, Status::ok, Status::ok, Status::ok, Status::singular};

    d.status.host() = list.apply(d);

    EXPECT_THAT(d.status.host(), ElementsAre(Status::ok, Status::ok, Status::out_of_range,
                                             Status::ok, Status::singular));
    for (const Index k : {0, 1, 3}) {
      EXPECT_TRUE(is_product(side.load(list.members[k], 0), d, k, pairs[k])) << side.name();
    }
    list.apply(d, true);
    for (Index k = 0; k < 5; ++k) {
      EXPECT_TRUE(list.members[k].bytes() == side.store<T>({pairs[k]}).bytes()) << side.name() << k;
    }
  }
}

TYPED_TEST(List, AMatrixThatCannotBeTakenStaysAndIsOutOfRange) {
  using T = TypeParam;
  for (const Side& side : {Side{Kind::triangular_rows}, Side{Kind::columns}}) {
    const auto pairs = random_list(side, std::vector<Index>(9, 4));
    TestList<T> list(side, pairs);
    list.data[0] = nullptr;
    list.data[1] = reinterpret_cast<T*>(reinterpret_cast<char*>(list.data[1]) + 2);
    list.rows[2] = list.cols[2] = 3;
    list.rows[3] = list.cols[3] = list.ld[3] = 6;
    list.rows[4] = list.cols[4] = -2;
    list.ld[5] = 3;
    list.rows[6] = 2;
    // Deflation may leave nothing of a matrix.
    list.rows[7] = list.cols[7] = 0;
    list.data[7] = nullptr;
    std::vector expected(9, Status::out_of_range);
    expected[7] = expected[8] = Status::ok;

    TestScaling<T> d = list.scale();

    EXPECT_EQ(d.status.host(), expected);
    for (Index k = 0; k < 8; ++k) {
      EXPECT_TRUE(std::isnan(own_blocks(d, k, 0).bound[0]));
      EXPECT_TRUE(list.members[k].bytes() == side.store<T>({pairs[k]}).bytes());
    }
    // D applies to the columns of a matrix with any number of rows.
    if (side.columns()) expected[6] = Status::ok;
    std::ranges::fill(d.status.host(), Status::ok);
    EXPECT_EQ(list.apply(d), expected);
  }
}

TYPED_TEST(List, RefusesWhatTheHostCanSeeAndTakesAnEmptyList) {
  using T = TypeParam;
  const Side side{Kind::triangular_rows};
  TestList<T> two(side, random_list(side, {4, 4}));
  const std::span<T* const> data = two.data.span();
  const Scaling<T> d(executor(), 2, 2);
  const auto rows = [&](const MatrixList<T>& list, const ScaleOptions& options = {}) {
    return [=, &d] { scale_rows(executor(), list, d, options); };
  };

  EXPECT_THAT(rows({data, 4, 6}), is_refused("r: must be square"));
  EXPECT_THAT(rows({data, 6, 6}), is_refused("d.c: has 4 entries, but needs 6"));
  EXPECT_THAT(rows({data, 4, 4, Layout::row_major, 3}), is_refused("r: the leading dimension 3"));
  EXPECT_THAT(rows({data, 4, 4, Layout::row_major, {}, two.rows.span().first(1)}),
              is_refused("r.each_rows: has 1 entries, but needs 2"));
  EXPECT_THAT(rows({data, 4, 4, Layout::row_major, 4, {}, {}, two.ld.span()}), is_refused("r.ld"));
  EXPECT_THAT(rows({data, 4, 4}, {.method = Method::optimal}), is_refused("method: must be local"));
  EXPECT_NO_THROW(scale_rows(executor(), MatrixList<T>{{}, 4, 4}, ScalingView<T>{}));
}

}  // namespace
}  // namespace srscale::test
