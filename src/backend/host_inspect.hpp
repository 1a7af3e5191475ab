// The answers of inspect.hpp on the host, for both host back ends.
#pragma once

#include <algorithm>

#include "algorithm/inspect.hpp"
#include "backend/team.hpp"

namespace srscale {

template <class T>
std::optional<Entry> find_entry(const FindEntryTask<T>& task, Index k) {
  const Index order = task.a.rows;
  const Index at = algorithm::first_misfit(SerialTeam{}, task, k);
  if (at == order * order) return std::nullopt;
  return Entry{k, at / order, at % order};
}

inline void count_status(const CountStatusTask& task) {
  *task.answer = std::count(task.statuses, task.statuses + task.size, task.status);
}

template <class T>
void find_largest(const FindLargestTask<T>& task) {
  std::vector<Index>& indices = *task.answer;
  for (Index i = 0; i < task.size; ++i) {
    if (!std::isnan(task.values[i])) indices.push_back(i);
  }
  const auto end = indices.begin() + smaller<Index>(task.most, std::ssize(indices));
  std::partial_sort(indices.begin(), end, indices.end(), [&](Index a, Index b) {
    return task.values[a] != task.values[b] ? task.values[a] > task.values[b] : a < b;
  });
  indices.erase(end, indices.end());
}

}  // namespace srscale
