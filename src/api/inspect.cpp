// Turns the calls of inspect.hpp into tasks.
#include "srscale/inspect.hpp"

#include "api/arguments.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/inspect.hpp"

namespace srscale {
namespace {

template <class T>
std::optional<Entry> find_entry(const Executor& executor, const ConstBatch<T>& a, Pattern pattern,
                                Ordering ordering, T tolerance) {
  std::optional<Entry> answer;
  if (a.count() > 0) {
    executor.backend().run(
        FindEntryTask<T>{api::matrices(a), pattern, ordering, tolerance, &answer});
  }
  return answer;
}

template <class T>
std::vector<Index> largest_of(const Executor& executor, std::span<const T> values, Index most) {
  if (most < 0) api::refuse("most", "is negative: " + std::to_string(most));
  std::vector<Index> answer;
  if (!values.empty() && most > 0) {
    executor.backend().run(FindLargestTask<T>{std::ssize(values), values.data(), most, &answer});
  }
  return answer;
}

}  // namespace

template <Real T>
std::optional<Entry> find_outside_triangle(const Executor& executor, const ConstBatch<T>& r,
                                           Ordering ordering) {
  api::BatchArgument("r", r).square().even_rows();
  return find_entry<T>(executor, r, Pattern::triangular, ordering, 0);
}

template <Real T>
std::optional<Entry> find_not_skew_symmetric(const Executor& executor, const ConstBatch<T>& a,
                                             std::optional<double> tolerance) {
  api::BatchArgument("a", a).square();
  return find_entry(executor, a, Pattern::skew_symmetric, {}, api::skew_tolerance<T>(tolerance));
}

Index count_status(const Executor& executor, Span<const Status> statuses, Status status) {
  Index answer = 0;
  if (!statuses.empty()) {
    executor.backend().run(CountStatusTask{std::ssize(statuses), statuses.data(), status, &answer});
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
