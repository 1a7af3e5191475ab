#include "cli/checks.hpp"

#include <algorithm>

#include "srscale/factor.hpp"
#include "srscale/inspect.hpp"

namespace srscale::cli {
namespace {

/// What the reader skipped may be why the shape is wrong, so the message repeats it.
[[noreturn]] void refuse_shape(const io::Reader& input, std::string_view name,
                               std::string_view demand) {
  std::string notes;
  for (const std::string& note : input.notes())
    notes += "; " + note.substr(input.name().size() + 2);
  io::fail("{}: {} is {} x {}, but {}{}", input.name(), name, input.shape().rows,
           input.shape().cols, demand, notes);
}

Ordering other_than(Ordering ordering) {
  return ordering == Ordering::block ? Ordering::interleaved : Ordering::block;
}

/// Names an entry in both ways that users count, and gives its value.
template <Real T>
std::string describe(Chunk& chunk, const io::Shape& shape, const Batch<T>& a, const Entry& entry) {
  const std::string matrix = subscript(shape, chunk.first() + entry.matrix);
  const T value = chunk.fetch(a)[entry.matrix * a.stride() + entry.row * a.cols() + entry.col];
  return fmt::format("entry [{}{}{}, {}] (row {}, column {}) is {}", matrix,
                     matrix.empty() ? "" : ", ", entry.row, entry.col, entry.row + 1, entry.col + 1,
                     value);
}

template <Real T>
void check_triangle(Chunk& chunk, const io::Reader& input, const Batch<T>& r, Ordering ordering) {
  const auto entry = find_outside_triangle(chunk.executor(), r, ordering);
  if (!entry) return;
  const Ordering other = other_than(ordering);
  const auto culprit = batch(r.data() + entry->matrix * r.stride(), 1, r.rows(), r.cols());
  const bool fits = !find_outside_triangle(chunk.executor(), culprit, other);
  io::fail("{}: R lacks the triangle of the {} ordering: {}, not 0{}", input.name(),
           name_of(ordering), describe(chunk, input.shape(), r, *entry),
           fits ? fmt::format("; it fits --ordering {}", name_of(other)) : "");
}

/// Whether losses of symplecticity, relative to ‖S‖_F², show that S belongs to the other ordering.
/// It may have been printed with five digits; but a large S is not symplectic just because J is
/// small beside it.
template <Real T>
bool fits_only_other(T chosen_loss, T other_loss, long double norm) {
  constexpr T rounding = 1000 * std::numeric_limits<T>::epsilon();
  const bool fits = other_loss <= rounding || (other_loss < 1e-3 && other_loss * norm * norm < 0.5);
  return fits && chosen_loss > std::max(100 * other_loss, rounding);
}

/// The test costs far more than scaling does, so it sees only the first few matrices, and with
/// --no-cond no large one.
template <Real T>
void check_ordering(Chunk& chunk, const io::Reader& input, const Batch<T>& s,
                    const Options& options) {
  if (chunk.first() > 0 || (options.no_cond && s.stride() * s.cols() > Index{1} << 27)) return;
  const Executor& executor = chunk.executor();
  const auto few = batch(s.data(), std::min<Index>(s.count(), 8), s.rows(), s.cols());
  const auto loss_in = [&](Ordering ordering) {
    const Buffer<T> loss(executor, few.count());
    symplecticity_loss(executor, few, loss, {ordering});
    return to_host(executor, loss);
  };
  const Ordering other = other_than(options.ordering);
  const std::vector<T> chosen_loss = loss_in(options.ordering);
  const std::vector<T> other_loss = loss_in(other);
  std::vector<T> entries = to_host(executor, Chunk::entries(few));
  for (Index k = 0; k < few.count(); ++k) {
    const auto norm = frobenius_norm(std::span(entries).subspan(k * s.stride(), s.stride()));
    if (!fits_only_other(chosen_loss[k], other_loss[k], norm)) continue;
    chunk.warnings.push_back(fmt::format(
        "warning: {}: S is symplectic in the {} ordering but not in the {} one; pass --ordering {}",
        input.name(), name_of(other), name_of(options.ordering), name_of(other)));
    return;
  }
}

}  // namespace

void check_not_empty(const io::Reader& input) {
  if (input.shape().entries() == 0) refuse_shape(input, "the matrix", "it must not be empty");
}

void check_square(const io::Reader& input, std::string_view name) {
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows != shape.cols) refuse_shape(input, name, "it must be square");
  if (shape.rows % 2 != 0) refuse_shape(input, name, "its order must be even, not odd");
}

void check_tall(const io::Reader& input, std::string_view name) {
  check_not_empty(input);
  const io::Shape& shape = input.shape();
  if (shape.rows % 2 != 0 || shape.cols % 2 != 0) {
    refuse_shape(input, name, "its numbers of rows and columns must be even, not odd");
  }
  if (shape.rows < shape.cols) refuse_shape(input, name, "it must not have more columns than rows");
}

void check_shape(const io::Reader& input, Factor factor) {
  factor == Factor::r ? check_square(input, "R") : check_tall(input, "S");
}

void check_product(const io::Reader& s, const io::Reader& r) {
  check_shape(s, Factor::s);
  check_shape(r, Factor::r);
  if (s.shape().cols != r.shape().rows) {
    refuse_shape(s, "S",
                 fmt::format("it must have {} columns to match {}", r.shape().rows, r.name()));
  }
}

template <Real T>
Batch<T> read_factor(Chunk& chunk, const io::Reader& input, Factor factor, const Options& options) {
  const Batch<T> a = chunk.read<T>(input);
  if (factor == Factor::r) {
    check_triangle(chunk, input, a, options.ordering);
  } else {
    check_ordering(chunk, input, a, options);
  }
  return a;
}

template <Real T>
Batch<T> read_skew_symmetric(Chunk& chunk, const io::Reader& input) {
  const Batch<T> a = chunk.read<T>(input);
  const auto entry = find_not_skew_symmetric(chunk.executor(), a);
  if (!entry) return a;
  const Entry mirror{entry->matrix, entry->col, entry->row};
  io::fail("{}: A is not skew-symmetric: {}, {}", input.name(),
           describe(chunk, input.shape(), a, *entry),
           mirror == *entry ? "not 0" : "but " + describe(chunk, input.shape(), a, mirror));
}

template decltype(read_factor<float>) read_factor<float>;
template decltype(read_factor<double>) read_factor<double>;
template decltype(read_skew_symmetric<float>) read_skew_symmetric<float>;
template decltype(read_skew_symmetric<double>) read_skew_symmetric<double>;

}  // namespace srscale::cli
