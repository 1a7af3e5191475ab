// The calls of srscale/hamiltonian.hpp.
#include "srscale/hamiltonian.hpp"

#include <nanobind/stl/complex.h>

#include <vector>

#include "python/call.hpp"
#include "python/operations.hpp"
#include "python/options.hpp"

namespace srscale::python {
namespace {

nb::object eigenpairs(nb::handle array, bool with_vectors, nb::handle ordering,
                      nb::handle tolerance, nb::handle on_error, nb::handle threads) {
  HamiltonianOptions options{.symmetry_tolerance =
                                 optional_number<double>("symmetry_tolerance", tolerance)};
  if (!ordering.is_none()) options.ordering = to_ordering(ordering);
  const bool raise = raises(on_error);
  const Call call(array, threads);
  const Matrices& h = call.input();
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) -> nb::object {
    const auto values = call.new_numbers<std::complex<T>>(h.rows());
    if (!with_vectors) {
      call.for_runs({}, [&](Run run) {
        hamiltonian_eigvals<T>(call.executor(), h.at<T>(run), values.at(run), status.at(run),
                               options);
      });
      return call.outcome(raise, status, values.result());
    }
    const auto vectors = call.new_squares<std::complex<T>>();
    const auto bounds = call.new_numbers<T>(h.rows());
    call.for_runs({}, [&](Run run) {
      hamiltonian_eig<T>(call.executor(), h.at<T>(run), values.at(run), vectors.at(run),
                         bounds.at(run), status.at(run), options);
    });
    return call.outcome(raise, status, values.result(), vectors.result(), bounds.result(),
                        status.result());
  });
}

/// The (row, column) that keeps one matrix from being Hamiltonian, or None.
nb::object not_hamiltonian(nb::handle array, Index matrix, nb::handle ordering,
                           nb::handle tolerance, nb::handle threads) {
  const Call call(array, threads);
  return call.with_type([&]<class T>(T) -> nb::object {
    const std::optional<Entry> entry = find_not_hamiltonian<T>(
        call.executor(), call.input().at<T>({matrix, 1}), to_ordering(ordering),
        optional_number<double>("symmetry_tolerance", tolerance));
    return entry ? nb::object(nb::make_tuple(entry->row, entry->col)) : nb::none();
  });
}

/// An array repeated along leading axes, without a copy. It must outlive its matrices().
class Broadcast {
 public:
  Broadcast(nb::handle object, const nb::tuple& leading) : array_(describe(object)) {
    for (const nb::handle length : leading) shape_.push_back(nb::cast<Index>(length));
    shape_.insert(shape_.end(), array_.shape.end() - 2, array_.shape.end());
    strides_.resize(shape_.size());
    const std::size_t added = shape_.size() - array_.shape.size();
    for (std::size_t axis = 0; axis < array_.shape.size(); ++axis) {
      if (array_.shape[axis] > 1) strides_[added + axis] = array_.strides[axis];
    }
  }

  Matrices matrices() const {
    Array repeated = array_;
    repeated.shape = shape_;
    repeated.strides = strides_.data();
    std::optional<Matrices> result = Matrices::of(std::move(repeated));
    if (!result) throw nb::type_error("the array was not prepared for the extension");
    return *std::move(result);
  }

 private:
  Array array_;
  std::vector<Index> shape_;
  std::vector<Index> strides_;
};

/// @param arrays   a, b, q, r, and perhaps s
/// @param leading  the shape to which their leading axes broadcast
nb::object riccati(const nb::tuple& arrays, const nb::tuple& leading, nb::handle tolerance,
                   nb::handle on_error, nb::handle threads) {
  const RiccatiOptions options{.symmetry_tolerance =
                                   optional_number<double>("symmetry_tolerance", tolerance)};
  const bool raise = raises(on_error);
  std::vector<Broadcast> repeated;
  for (const nb::handle array : arrays) repeated.emplace_back(array, leading);
  const Call call(repeated[0].matrices(), threads, "a");
  std::vector<Matrices> parts;
  Index run_length = call.input().run_length();
  for (const Broadcast& array : repeated) {
    parts.push_back(array.matrices());
    call.check_input(std::string_view("abqrs").substr(parts.size() - 1, 1), parts.back());
    run_length = std::min(run_length, parts.back().run_length());
  }
  const Matrices x = call.new_matrices(parts[0], parts[0].rows(), parts[0].rows());
  const auto status = call.new_numbers<Status>();
  return call.with_type([&]<class T>(T) {
    call.for_runs({run_length}, [&](Run run) {
      const auto part = [&](std::size_t i) { return parts[i].at<T>(run); };
      Plant<T> plant{part(0), part(1), part(2), part(3)};
      if (parts.size() > 4) plant.s = part(4);
      solve_continuous_are(call.executor(), plant, x.at<T>(run), status.at(run), options);
    });
    return call.outcome(raise, status, x.array().object);
  });
}

}  // namespace

void bind_hamiltonian(nb::module_& module) {
  define(module, "hamiltonian_eig", eigenpairs);
  define(module, "find_not_hamiltonian", not_hamiltonian);
  define(module, "solve_continuous_are", riccati);
}

}  // namespace srscale::python
