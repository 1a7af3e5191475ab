// Turns the calls of hamiltonian.hpp into tasks.
#include "srscale/hamiltonian.hpp"

#include "api/arguments.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/hamiltonian.hpp"
#include "backend/tasks/inspect.hpp"

namespace srscale {
namespace {

using api::BatchArgument;
using api::matrices;

template <class T>
T checked_tolerance(std::optional<double> given) {
  if (given && !(*given >= 0)) api::refuse("symmetry_tolerance", "must be zero or positive");
  return api::skew_tolerance<T>(given);
}

template <class T>
HamiltonianInput<T> input_of(const ConstBatch<T>& h, const HamiltonianOptions& options) {
  BatchArgument("h", h).square().even_rows();
  return {matrices(h), options.ordering.value_or(Ordering::block),
          options.ordering.value_or(Ordering::interleaved),
          checked_tolerance<T>(options.symmetry_tolerance)};
}

/// The parts of `width` complex results for each matrix of `h`.
template <class T>
T* parts_of(std::string_view name, std::span<std::complex<T>> results, const ConstBatch<T>& h,
            Index width) {
  T* const parts = reinterpret_cast<T*>(api::required(name, results, h.count() * width));
  BatchArgument(name, batch(parts, h.count(), 1, 2 * width)).apart_from({"h", h});
  return parts;
}

template <class T>
void solve_plant(const Executor& executor, const Plant<T>& plant, const Batch<T>& x,
                 const Batch<T>* gain, std::span<Status> status, const RiccatiOptions& options) {
  const Index count = plant.a.count(), n = plant.a.rows(), m = plant.b.cols();
  const BatchArgument inputs[] = {
      BatchArgument("a", plant.a).square(), BatchArgument("b", plant.b).shaped(count, n, m),
      BatchArgument("q", plant.q).shaped(count, n, n),
      BatchArgument("r", plant.r).shaped(count, m, m),
      BatchArgument("s", plant.s.value_or(plant.b)).shaped(count, n, m)};
  const auto output = [&](std::string_view name, const Batch<T>& result, Index rows) {
    const BatchArgument argument(name, result);
    argument.shaped(count, rows, n).writable();
    for (const BatchArgument& input : inputs) argument.apart_from(input);
    return matrices(result);
  };
  const RiccatiTask<T> task{.input = {{},
                                      options.ordering,
                                      options.ordering,
                                      checked_tolerance<T>(options.symmetry_tolerance)},
                            .a = matrices(plant.a),
                            .b = matrices(plant.b),
                            .q = matrices(plant.q),
                            .r = matrices(plant.r),
                            .s = plant.s ? matrices(*plant.s) : Matrices<const T>{},
                            .x = output("x", x, n),
                            .gain = gain ? output("gain", *gain, m) : Matrices<T>{},
                            .status = api::required("status", status, count)};
  if (gain) BatchArgument("gain", *gain).apart_from({"x", x});
  if (count > 0) executor.backend().run(task);
}

}  // namespace

template <Real T>
void hamiltonian_eigvals(const Executor& executor, const ConstBatch<T>& h,
                         Span<std::complex<T>> values, Span<Status> status,
                         const HamiltonianOptions& options) {
  const HamiltonianValuesTask<T> task{input_of(h, options), parts_of("values", values, h, h.rows()),
                                      api::required("status", status, h.count())};
  if (h.count() > 0) executor.backend().run(task);
}

template <Real T>
void hamiltonian_eig(const Executor& executor, const ConstBatch<T>& h, Span<std::complex<T>> values,
                     Span<std::complex<T>> vectors, Span<T> error_bounds, Span<Status> status,
                     const HamiltonianOptions& options) {
  const Index order = h.rows();
  const bool by_rows = h.layout() == Layout::row_major;
  const HamiltonianVectorsTask<T> task{
      input_of(h, options),
      parts_of("values", values, h, order),
      {parts_of("vectors", vectors, h, order * order), h.count(), order, order, 2 * order * order,
       by_rows ? 2 * order : 2, by_rows ? 2 : 2 * order},
      api::required("error_bounds", error_bounds, h.count() * order),
      api::required("status", status, h.count())};
  if (h.count() > 0) executor.backend().run(task);
}

template <Real T>
std::optional<Entry> find_not_hamiltonian(const Executor& executor, const ConstBatch<T>& h,
                                          Ordering ordering,
                                          std::optional<double> symmetry_tolerance) {
  const HamiltonianInput<T> input = input_of(h, {ordering, symmetry_tolerance});
  std::optional<Entry> answer;
  if (h.count() > 0) {
    executor.backend().run(
        FindEntryTask<T>{input.h, Pattern::hamiltonian, ordering, input.tolerance, &answer});
  }
  return answer;
}

template <Real T>
void solve_continuous_are(const Executor& executor, const Plant<T>& plant, const Batch<T>& x,
                          Span<Status> status, const RiccatiOptions& options) {
  solve_plant<T>(executor, plant, x, nullptr, status, options);
}

template <Real T>
void solve_continuous_are(const Executor& executor, const Plant<T>& plant, const Batch<T>& x,
                          const Batch<T>& gain, Span<Status> status,
                          const RiccatiOptions& options) {
  solve_plant(executor, plant, x, &gain, status, options);
}

template <Real T>
void solve_continuous_are(const Executor& executor, const ConstBatch<T>& h, const Batch<T>& x,
                          Span<Status> status, const RiccatiOptions& options) {
  const RiccatiTask<T> task{.input = input_of(h, {options.ordering, options.symmetry_tolerance}),
                            .x = matrices(x),
                            .status = api::required("status", status, h.count())};
  const Index n = h.rows() / 2;
  BatchArgument("x", x).shaped(h.count(), n, n).writable().apart_from({"h", h});
  if (h.count() > 0) executor.backend().run(task);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T is a type.
#define SRSCALE_INSTANTIATE(T)                                                               \
  template decltype(hamiltonian_eigvals<T>) hamiltonian_eigvals<T>;                          \
  template decltype(hamiltonian_eig<T>) hamiltonian_eig<T>;                                  \
  template decltype(find_not_hamiltonian<T>) find_not_hamiltonian<T>;                        \
  template void solve_continuous_are(const Executor&, const Plant<T>&, const Batch<T>&,      \
                                     Span<Status>, const RiccatiOptions&);                   \
  template void solve_continuous_are(const Executor&, const Plant<T>&, const Batch<T>&,      \
                                     const Batch<T>&, Span<Status>, const RiccatiOptions&);  \
  template void solve_continuous_are(const Executor&, const ConstBatch<T>&, const Batch<T>&, \
                                     Span<Status>, const RiccatiOptions&)
// NOLINTEND(bugprone-macro-parentheses)
SRSCALE_INSTANTIATE(float);
SRSCALE_INSTANTIATE(double);

}  // namespace srscale
