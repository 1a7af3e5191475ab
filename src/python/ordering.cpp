#include "python/ordering.hpp"

#include <vector>

#include "api/ordering.hpp"
#include "api/triangles.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

/// A packed host copy, in `entries`, of a batch of one matrix.
template <Real T>
ConstBatch<T> fetch(const Executor& executor, const ConstBatch<T>& a, std::vector<T>& entries) {
  entries.resize(a.rows() * a.cols());
  const Index line = a.layout() == Layout::row_major ? a.cols() : a.rows();
  const Index piece = a.ld() == line ? std::ssize(entries) : line;
  for (Index i = 0; i * piece < std::ssize(entries); ++i) {
    srscale::copy(executor, std::span(a.data() + i * a.ld(), piece),
                  std::span(entries).subspan(i * piece, piece));
  }
  executor.synchronize();
  return {entries.data(), 1, a.rows(), a.cols(), {a.layout()}};
}

/// Whether test(matrix) holds for any of a few matrices, each on the host. They are spread from the
/// last one back, since a series often begins with the identity, which fits both orderings.
template <Real T, class Test>
bool any_sample(const Call& call, const Test& test) {
  const Matrices& input = call.input();
  const Index size = input.rows() * input.cols();
  // One pair is the same in both orderings.
  if (size == 0 || input.rows() == 2) return false;
  const Index samples = std::min<Index>(input.count(), size <= Index{1} << 16 ? 4 : 1);
  std::vector<T> entries;
  const auto release = call.release_gil();
  for (Index i = 0; i < samples; ++i) {
    const Index back = i * (input.count() - 1) / std::max<Index>(samples - 1, 1);
    const ConstBatch<T> a = input.at<T>({input.count() - 1 - back, 1});
    if (test(call.is_on_host() ? a : fetch(call.executor(), a, entries))) return true;
  }
  return false;
}

nb::object find_structure(nb::handle array, nb::handle ordering) {
  const char* structure = structure_only_in_other({array, nb::none()}, to_ordering(ordering));
  if (structure == nullptr) return nb::none();
  return nb::str(structure);
}

bool is_ambiguous(nb::handle r, const nb::tuple& options) {
  return other_triangle_matters({r, nb::none()}, to_scale_options(options));
}

}  // namespace

const char* structure_only_in_other(const Call& call, Ordering chosen) {
  return call.with_type([&]<class T>(T) {
    const char* structure = nullptr;
    any_sample<T>(call, [&](const ConstBatch<T>& a) {
      if (is_symplectic_only_in_other(a, 0, chosen)) {
        structure = "symplectic";
      } else if (is_hamiltonian_only_in_other(a, 0, chosen)) {
        structure = "Hamiltonian";
      }
      return structure != nullptr;
    });
    return structure;
  });
}

bool other_triangle_matters(const Call& call, const ScaleOptions& options) {
  return call.with_type([&]<class T>(T) {
    const auto lacks = [&](const auto& r) {
      return !has_triangle(r, other_than(options.ordering));
    };
    const auto differs = [&](const auto& r) { return is_scaled_differently(r, options); };
    return !any_sample<T>(call, lacks) && any_sample<T>(call, differs);
  });
}

void bind_ordering(nb::module_& module) {
  define(module, "structure_only_in_other", find_structure);
  define(module, "other_triangle_matters", is_ambiguous);
}

}  // namespace srscale::python
