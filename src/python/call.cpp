#include "python/call.hpp"

#include <pthread.h>

#include <array>
#include <string>

#include "python/options.hpp"
#include "srscale/buffer.hpp"

namespace srscale::python {
namespace {

bool forked = false;

Matrices matrices_of(nb::handle object) {
  std::optional<Matrices> matrices = Matrices::of(describe(object));
  if (!matrices) throw nb::type_error("the array was not prepared for the extension");
  return *std::move(matrices);
}

Executor executor_for(const Array& array, nb::handle threads) {
  const std::optional<int> most = optional_number<int>("threads", threads);
  if (most && *most < 1) refuse("threads", "must be at least 1, or None");
  if (!array.stream.is_none()) return nb::cast<const Stream&>(array.stream).executor;
  return Cpu(forked ? 1 : most.value_or(0));
}

std::string to_text(std::span<const Index> shape) {
  return nb::repr(to_tuple(shape)).c_str();
}

}  // namespace

Call::Call(nb::handle array, nb::handle threads) : Call(matrices_of(array), threads) {}

Call::Call(Matrices input, nb::handle threads)
    : input_(std::move(input)), executor_(executor_for(input_.array(), threads)) {}

Matrices Call::other_input(std::string_view name, nb::handle array) const {
  Matrices matrices = matrices_of(array);
  check_match(name, matrices.array(), input_.array().type, 2);
  return matrices;
}

Matrices Call::new_matrices(const Matrices& like, Index rows, Index cols) const {
  return matrices_of(make(like.array().type, {rows, cols}, like.is_column_major()).object);
}

nb::object Call::find_failure(const PerMatrix<Status>& status) const {
  const std::span<const Status> all = status.at({0, input_.count()});
  Index bad = 0;
  std::vector<Status> copy;
  {
    std::optional<nb::gil_scoped_release> release;
    if (!is_brief()) release.emplace();
    bad = input_.count() - count_status(executor_, all, Status::ok);
    if (bad > 0) copy = to_host(executor_, all);
  }
  if (bad == 0) return nb::none();
  const auto first = std::ranges::find_if(copy, [](Status s) { return s != Status::ok; });
  return nb::make_tuple(first - copy.begin(), static_cast<int>(*first), bad);
}

/// NumPy's own threshold: below it, winning the GIL back can take far longer than the work.
bool Call::is_brief() const {
  return input_.array().stream.is_none() && input_.array().size() <= 500;
}

void Call::check_match(std::string_view name, const Array& array, nb::dlpack::dtype type,
                       std::size_t own_axes) const {
  if (!array.stream.is(input_.array().stream)) {
    refuse(name, "must be on the same device and stream as the other arrays of the call");
  }
  if (array.type != type) {
    refuse(name, "has a dtype that does not go with the other arrays of the call");
  }
  const std::span<const Index> leading = input_.leading_shape();
  if (array.shape.size() != leading.size() + own_axes ||
      !std::ranges::equal(array.shape.first(leading.size()), leading)) {
    refuse(name, "has shape " + to_text(array.shape) + ", but the batch has the leading shape " +
                     to_text(leading));
  }
}

Array Call::packed_input(std::string_view name, nb::handle object, nb::dlpack::dtype type,
                         std::optional<Index> width) const {
  Array array = describe(object);
  check_match(name, array, type, width ? 1 : 0);
  if (width && array.shape.back() != *width) {
    refuse(name, "is for " + std::to_string(array.shape.back()) + " pairs, but the matrices have " +
                     std::to_string(*width));
  }
  if (!array.is_c_contiguous()) refuse(name, "must be contiguous");
  return array;
}

Array Call::make(nb::dlpack::dtype type, std::initializer_list<Index> own_axes,
                 bool transposed) const {
  std::array<Index, 64> shape;  // As many axes as NumPy allows.
  if (input_.array().shape.size() > shape.size()) throw nb::value_error("too many axes");
  auto* end = std::ranges::copy(input_.leading_shape(), shape.data()).out;
  end = std::ranges::copy(own_axes, end).out;
  return make_array(input_.array().stream, type, {shape.data(), end}, transposed);
}

void guard_against_fork() {
  pthread_atfork(nullptr, nullptr, [] { forked = true; });
}

}  // namespace srscale::python
