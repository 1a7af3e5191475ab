#include "cli/doubts.hpp"

#include <algorithm>
#include <set>

#include "api/ordering.hpp"
#include "api/triangles.hpp"
#include "cli/readings.hpp"
#include "srscale/inspect.hpp"

namespace srscale::cli {
namespace {

/// Beyond this many entries, a pass over one matrix is felt in the time of a run.
constexpr Index large = Index{1} << 18;

/// Above the loss of symplecticity that printing with a few digits causes.
constexpr double far_loss = 1e-3;

/// The sampled matrices that lie in this chunk: the first of the batch, and some spread up to the
/// last, since a series often begins with the identity.
std::vector<Index> samples_in(const Chunk& chunk, const io::Shape& shape) {
  const Index first_few = shape.entries() > large ? 1 : 8;
  const Index spread = shape.entries() > large ? 1 : 4;
  std::set<Index> sampled;
  for (Index k = 0; k < first_few; ++k) sampled.insert(k);
  for (Index k = 0; k < spread; ++k) sampled.insert(shape.count() - 1 - shape.count() / spread * k);
  std::vector<Index> samples;
  for (const Index k : sampled) {
    const Index place = k - chunk.first();
    if (place >= 0 && place < chunk.count()) samples.push_back(place);
  }
  return samples;
}

void warn_of_ordering(Chunk& chunk, const io::Reader& input, std::string_view fact,
                      Ordering chosen) {
  chunk.warn(input, "ordering",
             fmt::format("{0} in the {1} ordering but not in the {2} one; pass --ordering {1}",
                         fact, name_of(other_than(chosen)), name_of(chosen)));
}

using Test = Fit (*)(const ConstBatch<double>&, Index, Ordering);

/// The ordering in which the first matrix of a reading passes a test. `preferred` is tried first.
std::optional<Ordering> ordering_of(const Reading& reading, Test test, Ordering preferred = {}) {
  const std::vector<double> values = reading.sample();
  if (values.empty()) return std::nullopt;
  const ConstBatch<double> a(values.data(), 1, reading.rows, reading.cols);
  for (const Ordering ordering : {preferred, other_than(preferred)}) {
    if (test(a, 0, ordering).holds) return ordering;
  }
  return std::nullopt;
}

/// ", but is when read ...", if some reading makes the first matrix symplectic.
std::string symplectic_reading(const io::Reader& input, Ordering chosen) {
  for (const Reading& reading : other_readings(input)) {
    const auto ordering = ordering_of(reading, symplectic_fit<double>, chosen);
    if (!ordering) continue;
    return fmt::format(
        ", but is when read {}{}", reading.how,
        *ordering == chosen ? "" : fmt::format("; and pass --ordering {}", name_of(*ordering)));
  }
  return "";
}

/// Warns that matrix k of the chunk fits neither ordering, for the reason in `evidence`.
void warn_of_structure(Chunk& chunk, const io::Reader& input, Index k, std::string_view evidence) {
  const std::string place = place_of(input.shape(), chunk.first() + k);
  const bool suspect = std::ranges::any_of(other_readings(input), &Reading::likely);
  chunk.warn(input, "structure",
             fmt::format("S{} is not symplectic in either ordering: {}{}",
                         input.shape().files ? " of " + place : place, evidence,
                         suspect ? suggest_reading(input) : ""));
}

/// Matrix k with its rows moved from the other ordering to `ordering`. The paper's S needs that to
/// be symplectic, and only the columns matter to a scaling.
template <Real T>
std::vector<T> with_rows_in(Ordering ordering, const Batch<T>& s, Index k) {
  std::vector<T> moved(s.stride());
  for (Index interleaved = 0; interleaved < s.rows(); ++interleaved) {
    const Index block = interleaved / 2 + interleaved % 2 * (s.rows() / 2);
    const Index from = ordering == Ordering::block ? interleaved : block;
    const Index to = ordering == Ordering::block ? block : interleaved;
    std::copy_n(s.data() + k * s.stride() + from * s.cols(), s.cols(), &moved[to * s.cols()]);
  }
  return moved;
}

/// Whether more than a few printed digits part S from being symplectic. The loss alone would miss
/// what is small beside a large S.
template <Real T>
bool is_far(const Fit& fit, const ConstBatch<T>& s, Index k, Ordering ordering) {
  return fit.loss > far_loss || !detail::pairs_are_conjugate(s, k, ordering);
}

template <Real T>
void doubt_symplecticity(Chunk& chunk, const io::Reader& input, const Batch<T>& s, Index k,
                         Ordering ordering) {
  const Fit fit = symplectic_fit<T>(s, k, ordering);
  if (fit.holds || std::isnan(fit.loss)) return;
  bool far = is_far<T>(fit, s, k, ordering);
  for (const Ordering of_columns : {ordering, other_than(ordering)}) {
    const std::vector<T> moved = with_rows_in(of_columns, s, k);
    const ConstBatch<T> permuted(moved.data(), 1, s.rows(), s.cols());
    const Fit permuted_fit = symplectic_fit(permuted, 0, of_columns);
    if (of_columns == ordering) {
      if (permuted_fit.holds) return;
      far = far && is_far(permuted_fit, permuted, 0, ordering);
    } else if (far && (permuted_fit.holds || symplectic_fit<T>(s, k, of_columns).holds)) {
      warn_of_ordering(chunk, input, "the columns of S are conjugate pairs", ordering);
      return;
    }
  }
  const std::string remedy = chunk.first() + k == 0 ? symplectic_reading(input, ordering) : "";
  if (!remedy.empty()) {
    chunk.warn(input, "structure", "S is not symplectic in either ordering" + remedy);
  } else if (far) {
    const auto loss = static_cast<double>(fit.loss);
    warn_of_structure(chunk, input, k,
                      loss > far_loss && std::isfinite(loss)
                          ? fmt::format("‖SᵀJS − J‖ / ‖S‖² is about {:.1g}", loss)
                          : "xᵀJy is far from 1 for a pair of columns");
  }
}

template <Real T>
void doubt_first_pair(Chunk& chunk, const io::Reader& input, const Batch<T>& s, Index k,
                      Ordering ordering) {
  const Index partner = ordering == Ordering::block ? s.cols() / 2 : 1;
  std::vector<T> columns;
  for (Index i = 0; i < s.rows(); ++i) {
    const T* row = s.data() + k * s.stride() + i * s.cols();
    columns.insert(columns.end(), {row[0], row[partner]});
  }
  const ConstBatch<T> pair(columns.data(), 1, s.rows(), 2);
  for (const Ordering of_rows : {Ordering::interleaved, Ordering::block}) {
    const Fit fit = symplectic_fit(pair, 0, of_rows);
    if (fit.holds || std::isnan(fit.loss)) return;
  }
  warn_of_structure(chunk, input, k, "xᵀJy is not 1 for its first pair of columns");
}

/// "symplectic" or "Hamiltonian" if the first matrix is so in some ordering, or else nothing.
std::string_view structure_of(const Reading& reading) {
  if (ordering_of(reading, symplectic_fit<double>)) return "symplectic";
  return ordering_of(reading, hamiltonian_fit<double>) ? "Hamiltonian" : "";
}

}  // namespace

template <Real T>
void doubt_s(Chunk& chunk, const io::Reader& input, const Batch<T>& s, const Options& options) {
  for (const Index k : samples_in(chunk, input.shape())) {
    if (is_symplectic_only_in_other<T>(s, k, options.ordering)) {
      warn_of_ordering(chunk, input, "S is symplectic", options.ordering);
    } else if (s.stride() > large && options.no_cond) {
      doubt_first_pair(chunk, input, s, k, options.ordering);
    } else {
      doubt_symplecticity(chunk, input, s, k, options.ordering);
    }
  }
}

template <Real T>
void doubt_g(Chunk& chunk, const io::Reader& input, const Batch<T>& g, const Options& options) {
  for (const Index k : samples_in(chunk, input.shape())) {
    if (is_symplectic_only_in_other<T>(g, k, options.ordering)) {
      warn_of_ordering(chunk, input,
                       options.command == run_apply ? "S is symplectic" : "G is symplectic",
                       options.ordering);
    } else if (is_hamiltonian_only_in_other<T>(g, k, options.ordering)) {
      warn_of_ordering(chunk, input, "G is Hamiltonian", options.ordering);
    }
  }
}

template <Real T>
void doubt_r(Chunk& chunk, const io::Reader& input, const Batch<T>& r, const Options& options) {
  if (options.ordering_named || r.rows() == 2) return;
  const Ordering other = other_than(options.ordering);
  for (const Index k : samples_in(chunk, input.shape())) {
    const ConstBatch<T> one(r.data() + k * r.stride(), 1, r.rows(), r.cols());
    if (!has_triangle(one, other)) return;
    if (!is_scaled_differently(one, options.scale_options())) continue;
    if (find_outside_triangle(Cpu(1), r, other)) return;
    chunk.warn(input, "triangles",
               "R has the triangle of both orderings, and they give different results; the "
               "interleaved one was taken, so say which you mean with --ordering");
    return;
  }
}

void doubt_shape(Chunk& chunk, const io::Reader& input) {
  if (chunk.first() > 0) return;
  const io::Shape& shape = input.shape();
  for (const Reading& reading : other_readings(input)) {
    // Many a matrix of order 2 has some structure by chance.
    const bool telling = reading.rows == reading.cols && reading.rows > 2;
    const std::string_view structure = telling ? structure_of(reading) : "";
    if (structure.empty() && !reading.likely) continue;
    if (!structure_of(plain_reading(input)).empty()) return;
    chunk.warn(
        input, "shape",
        fmt::format("read as {} x {}{}{}", shape.rows, shape.cols,
                    structure.empty() ? ", but it may be meant to be read "
                                      : fmt::format(", it is not {}, but is when read ", structure),
                    reading.how));
    return;
  }
}

template decltype(doubt_s<float>) doubt_s<float>;
template decltype(doubt_s<double>) doubt_s<double>;
template decltype(doubt_g<float>) doubt_g<float>;
template decltype(doubt_g<double>) doubt_g<double>;
template decltype(doubt_r<float>) doubt_r<float>;
template decltype(doubt_r<double>) doubt_r<double>;

}  // namespace srscale::cli
