// The searches of srscale/inspect.hpp. Each returns (matrix, row, column), or None.
#include "srscale/inspect.hpp"

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

template <class Search>
nb::object find_entry(nb::handle array, nb::handle threads, const Search& search) {
  const Call call(array, threads);
  return call.with_type([&]<class T>(T) -> nb::object {
    const std::optional<Entry> entry =
        call.find_entry<T>([&](const Batch<T>& batch) { return search(call.executor(), batch); });
    if (!entry) return nb::none();
    return nb::make_tuple(entry->matrix, entry->row, entry->col);
  });
}

template <Real T>
Batch<T> transpose(const Batch<T>& a) {
  const Layout other = a.layout() == Layout::row_major ? Layout::column_major : Layout::row_major;
  return {a.data(), a.count(), a.cols(), a.rows(), {other, a.ld(), a.stride()}};
}

nb::object outside_triangle(nb::handle r, nb::handle ordering_name, bool transposed,
                            nb::handle threads) {
  const Ordering ordering = to_ordering(ordering_name);
  return find_entry(r, threads, [&](const Executor& executor, const auto& batch) {
    return find_outside_triangle(executor, transposed ? transpose(batch) : batch, ordering);
  });
}

nb::object not_skew_symmetric(nb::handle a, nb::handle skew_tolerance, nb::handle threads) {
  const std::optional<double> tolerance = to_skew_tolerance(skew_tolerance);
  return find_entry(a, threads, [&](const Executor& executor, const auto& batch) {
    return find_not_skew_symmetric(executor, batch, tolerance);
  });
}

}  // namespace

void bind_inspect(nb::module_& module) {
  define(module, "find_outside_triangle", outside_triangle);
  define(module, "find_not_skew_symmetric", not_skew_symmetric);
}

}  // namespace srscale::python
