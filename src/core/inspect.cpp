// Turns the calls of inspect.hpp into tasks.
#include "srscale/inspect.hpp"

#include "core/arguments.hpp"
#include "core/backend.hpp"

namespace srscale {
namespace {

template <class T>
std::optional<Entry> find_entry(const Executor& executor, std::string_view name,
                                const ConstBatch<T>& a, core::Pattern pattern, Ordering ordering) {
  core::BatchArgument(name, a).square().even_rows();
  std::optional<Entry> answer;
  if (a.count() > 0) {
    executor.backend().run(core::FindEntryTask<T>{core::matrices(a), pattern, ordering, &answer});
  }
  return answer;
}

template <class T>
std::vector<Index> largest_of(const Executor& executor, std::span<const T> values, Index most) {
  if (most < 0) core::refuse("most", "is negative: " + std::to_string(most));
  std::vector<Index> answer;
  if (!values.empty() && most > 0) {
    executor.backend().run(
        core::FindLargestTask<T>{std::ssize(values), values.data(), most, &answer});
  }
  return answer;
}

}  // namespace

template <Real T>
std::optional<Entry> find_outside_triangle(const Executor& executor, const ConstBatch<T>& r,
                                           Ordering ordering) {
  return find_entry(executor, "r", r, core::Pattern::triangular, ordering);
}

template <Real T>
std::optional<Entry> find_not_skew_symmetric(const Executor& executor, const ConstBatch<T>& a) {
  return find_entry(executor, "a", a, core::Pattern::skew_symmetric, Ordering::interleaved);
}

Index count_status(const Executor& executor, Span<const Status> statuses, Status status) {
  Index answer = 0;
  if (!statuses.empty()) {
    executor.backend().run(
        core::CountStatusTask{std::ssize(statuses), statuses.data(), status, &answer});
  }
  return answer;
}

std::vector<Index> find_largest(const Executor& executor, Span<const float> values, Index most) {
  return largest_of(executor, values, most);
}

std::vector<Index> find_largest(const Executor& executor, Span<const double> values, Index most) {
  return largest_of(executor, values, most);
}

template decltype(find_outside_triangle<float>) find_outside_triangle<float>;
template decltype(find_outside_triangle<double>) find_outside_triangle<double>;
template decltype(find_not_skew_symmetric<float>) find_not_skew_symmetric<float>;
template decltype(find_not_skew_symmetric<double>) find_not_skew_symmetric<double>;

}  // namespace srscale
