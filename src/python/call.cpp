#include "python/call.hpp"

#include <pthread.h>

#include <array>
#include <cmath>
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
  return interruptible_cpu(forked ? 1 : most.value_or(0));
}

std::string to_text(std::span<const Index> shape) {
  return nb::repr(to_tuple(shape)).c_str();
}

std::string place_of(const Array& array) {
  if (array.stream.is_none()) return "the CPU";
  return "GPU " + std::to_string(nb::cast<const Stream&>(array.stream).device);
}

nb::object first_failure(std::span<const Status> status) {
  const auto is_bad = [](Status s) { return s != Status::ok; };
  const auto first = std::ranges::find_if(status, is_bad);
  if (first == status.end()) return nb::none();
  return nb::make_tuple(first - status.begin(), static_cast<int>(*first),
                        std::ranges::count_if(status, is_bad));
}

}  // namespace

Call::Call(nb::handle array, nb::handle threads, std::string_view name)
    : Call(matrices_of(array), threads, name) {}

Call::Call(Matrices input, nb::handle threads, std::string_view name)
    : input_(std::move(input)), executor_(executor_for(input_.array(), threads)), name_(name) {}

Matrices Call::other_input(std::string_view name, nb::handle array) const {
  Matrices matrices = matrices_of(array);
  check_input(name, matrices);
  return matrices;
}

Matrices Call::new_matrices(const Matrices& like, Index rows, Index cols) const {
  return matrices_of(make(like.array().type, {rows, cols}, like.is_column_major()).object);
}

/// NumPy's own threshold: below it, winning the GIL back can take far longer than the work.
std::optional<nb::gil_scoped_release> Call::release_gil() const {
  if (is_on_host() && input_.array().size() <= 500) return std::nullopt;
  return std::optional<nb::gil_scoped_release>(std::in_place);
}

nb::object Call::find_failure(const PerMatrix<Status>& status,
                              const PerMatrix<Status>& known) const {
  const std::span<const Status> all = status.at({0, input_.count()});
  std::vector<Status> copy;
  {
    const auto release = release_gil();
    if (count_status(executor_, all, Status::ok) < input_.count()) copy = to_host(executor_, all);
    if (!copy.empty() && known.width > 0) {
      std::ranges::transform(copy, to_host(executor_, known.at({0, input_.count()})), copy.begin(),
                             [](Status now, Status old) { return now == old ? Status::ok : now; });
    }
  }
  return first_failure(copy);
}

template <Real T>
nb::object Call::find_nan(const PerMatrix<T>& values) const {
  std::vector<Status> status(input_.count());
  {
    const auto release = release_gil();
    std::ranges::transform(to_host(executor_, values.at({0, input_.count()})), status.begin(),
                           [](T x) { return std::isnan(x) ? Status::not_finite : Status::ok; });
  }
  return first_failure(status);
}
template nb::object Call::find_nan(const PerMatrix<float>&) const;
template nb::object Call::find_nan(const PerMatrix<double>&) const;

void Call::check_match(std::string_view name, const Array& array, nb::dlpack::dtype type,
                       std::size_t own_axes) const {
  const std::string first(name_);
  if (!array.stream.is(input_.array().stream)) {
    refuse(name, "is on " + place_of(array) + " and " + first + " on " + place_of(input_.array()) +
                     "; move one, since they must be on the same device and stream");
  }
  if (array.type != type && type != input_.array().type) {
    refuse(name, "has a dtype of " + name_of(array.type) + "; convert it to " + name_of(type));
  }
  if (array.type != type) {
    refuse(name, "has a dtype of " + name_of(array.type) + ", but " + first + " has " +
                     name_of(type) +
                     "; convert one to the other's dtype, as with astype() or to()");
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
    const char* unit = type == dtype_of<Index>() ? " columns" : " pairs";
    refuse(name, "is for " + std::to_string(array.shape.back()) + unit +
                     ", but the matrices have " + std::to_string(*width));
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
  return make_array(input_.array(), type, {shape.data(), end}, transposed);
}

void guard_against_fork() {
  pthread_atfork(nullptr, nullptr, [] { forked = true; });
}

}  // namespace srscale::python
