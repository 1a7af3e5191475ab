#pragma once

#include <cmath>
#include <random>
#include <span>
#include <vector>

#include "cli/results.hpp"

namespace srscale::cli {

/// Quantiles in bounded memory. They are exact up to `capacity` values. Beyond that the extremes
/// still are, and the rest come from a uniform sample.
class Distribution {
 public:
  static constexpr Index capacity = 100'000;

  /// Passes over NaN.
  void add(std::span<const double> values);

  bool empty() const { return count_ == 0; }

  /// The least value that a share `p` of all is at or below. NaN if there are none.
  double quantile(double p) const;

 private:
  void keep(double value);

  Index count_ = 0;
  Index next_kept_ = 1;
  double least_ = HUGE_VAL;
  double largest_ = -HUGE_VAL;
  std::vector<double> sample_;
  std::mt19937_64 random_;
};

/// One matrix: its values of the fields that are not per pair.
struct Member {
  Index index;
  Status status;
  std::vector<double> values;
  std::vector<bool> reliable;
};

/// How many matrices share some property, and the first of them.
struct Tally {
  Index count = 0;
  Index first = 0;

  void add(Index index) {
    if (count++ == 0) first = index;
  }
};

/// What a table needs to know of a batch of any size.
class Summary {
 public:
  static constexpr Index most_listed = 12;
  static constexpr std::size_t most_worst = 5;

  /// The worst members are those where the field called `ranking` is largest.
  explicit Summary(std::string_view ranking) : ranking_(ranking) {}

  void add(const Results& results);

  /// The position in `scalars` of a field, or its size if there is none.
  std::size_t find(std::string_view key, std::string_view group = "") const;

  Index count = 0;
  std::vector<Field> per_pair;  ///< With their values if the batch is one matrix.
  std::vector<Field> matrices;  ///< The same, for the lists that have rows.
  std::vector<Field> scalars;   ///< Without values.
  std::vector<Distribution> distributions;
  std::vector<Member> listed;  ///< The first members.
  std::vector<Member> worst;
  Tally unreliable;
  Tally rose;  ///< Where scaling raised κ.

 private:
  void learn_fields(const Results& results);
  void rank(const std::vector<const Field*>& fields, const Results& results);
  void tally(const std::vector<const Field*>& fields, const Results& results);

  std::string_view ranking_;
};

}  // namespace srscale::cli
