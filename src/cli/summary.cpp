#include "cli/summary.hpp"

#include <algorithm>

namespace srscale::cli {
namespace {

Member member_of(const std::vector<const Field*>& fields, const Results& results, Index k) {
  Member member{results.first + k, results.status[k], {}, {}};
  for (const Field* field : fields) {
    member.values.push_back(field->values[k]);
    member.reliable.push_back(field->kind != Kind::condition || field->reliable[k]);
  }
  return member;
}

}  // namespace

void Distribution::add(std::span<const double> values) {
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (value < least_) least_ = value;
    if (value > largest_) largest_ = value;
    if (++count_ == next_kept_) keep(value);
  }
}

// Reservoir sampling keeps value number k with probability capacity / k. That hardly changes from
// one kept value to the next, so one draw gives the whole gap between them.
void Distribution::keep(double value) {
  ++next_kept_;
  if (count_ <= capacity) {
    sample_.push_back(value);
    return;
  }
  sample_[random_() % capacity] = value;
  const double share = static_cast<double>(capacity) / static_cast<double>(count_);
  next_kept_ += std::geometric_distribution<Index>(share)(random_);
}

double Distribution::quantile(double p) const {
  if (sample_.empty()) return NAN;
  if (p <= 0) return least_;
  if (p >= 1) return largest_;
  std::vector<double> values = sample_;
  const auto rank = static_cast<Index>(std::ceil(p * static_cast<double>(values.size()))) - 1;
  std::ranges::nth_element(values, values.begin() + rank);
  return values[rank];
}

std::size_t Summary::find(std::string_view key, std::string_view group) const {
  const auto is_it = [&](const Field& field) { return field.key == key && field.group == group; };
  return std::ranges::find_if(scalars, is_it) - scalars.begin();
}

void Summary::learn_fields(const Results& results) {
  for (const Field& field : results.fields) {
    if (field.kind != Kind::per_pair) {
      scalars.push_back({field.key, field.label, field.kind, field.group});
    } else if (results.count() == 1 && !field.label.empty()) {
      (field.width > 0 ? matrices : per_pair).push_back(field);
    }
  }
  distributions.resize(scalars.size());
}

void Summary::rank(const std::vector<const Field*>& fields, const Results& results) {
  const std::size_t by = find(ranking_);
  if (by == fields.size()) return;
  for (Index k = 0; k < results.count(); ++k) {
    const double value = fields[by]->values[k];
    if (std::isnan(value) || (worst.size() == most_worst && value <= worst.back().values[by])) {
      continue;
    }
    const auto is_better = [&](const Member& other) { return other.values[by] < value; };
    worst.insert(std::ranges::find_if(worst, is_better), member_of(fields, results, k));
    if (worst.size() > most_worst) worst.pop_back();
  }
}

void Summary::tally(const std::vector<const Field*>& fields, const Results& results) {
  const auto is_condition = [](const Field* field) { return field->kind == Kind::condition; };
  if (std::ranges::none_of(fields, is_condition)) return;
  // Rounding alone moves κ too, when D is I or nearly so.
  constexpr double noticeable = 1.0001;
  const std::size_t before = find("cond_before");
  const std::size_t after = find("cond_after");
  for (Index k = 0; k < results.count(); ++k) {
    if (after < fields.size() &&
        fields[after]->values[k] > noticeable * fields[before]->values[k]) {
      rose.add(results.first + k);
    }
    const auto in_doubt = [&](const Field* field) {
      return is_condition(field) && !field->reliable[k];
    };
    if (std::ranges::any_of(fields, in_doubt)) unreliable.add(results.first + k);
  }
}

void Summary::add(const Results& results) {
  if (count == 0) learn_fields(results);
  count += results.count();
  std::vector<const Field*> fields;
  for (const Field& field : results.fields) {
    if (field.kind == Kind::per_pair) continue;
    distributions[fields.size()].add(field.values);
    fields.push_back(&field);
  }
  for (Index k = 0; k < results.count() && std::ssize(listed) < most_listed; ++k) {
    listed.push_back(member_of(fields, results, k));
  }
  rank(fields, results);
  tally(fields, results);
}

}  // namespace srscale::cli
