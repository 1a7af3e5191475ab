// Threads that share one large matrix, with OpenBLAS for its products.
//
// The work is cut into tiles by the matrix's shape alone, and OpenBLAS takes each on one thread. So
// a result does not depend on the size of the crew.
#pragma once

#include <functional>
#include <optional>

#include "algorithm/dense/matrix.hpp"
#include "cpu/lapack.hpp"
#include "cpu/parallel.hpp"

namespace srscale::cpu {

class Crew {
 public:
  using Matrix = algorithm::Matrix<double>;

  Crew(int threads, srscale::detail::Gauge* gauge) : threads_(threads), gauge_(gauge) {}

  /// Calls body(begin, end) on the runs of `tile` indices that cover [0, size), from the first on.
  template <class Body>
  void share(Index size, Index tile, const Body& body) const {
    const Index tiles = ceil_div(size, tile);
    if (tiles == 0) return;
    for_ranges(tiles > 1 ? threads_ : 1, tiles, 1, [&](int, Index first, Index last) {
      for (Index i = first; i < last; ++i) body(i * tile, smaller((i + 1) * tile, size));
    });
  }

  /// The same with runs that shrink towards the end, so that the threads finish together. All but
  /// the last are multiples of `least`.
  template <class Body>
  void share_evenly(Index size, Index least, Index most, const Body& body) const {
    const auto end_of = [&](Index begin) {
      return smaller(begin + smaller(round_up((size - begin + 3) / 4, least), most), size);
    };
    Index runs = 0;
    for (Index begin = 0; begin < size; begin = end_of(begin)) ++runs;
    share(runs, 1, [&](Index run, Index /*next*/) {
      Index begin = 0;
      for (; run > 0; --run) begin = end_of(begin);
      body(begin, end_of(begin));
    });
  }

  /// These do what their namesakes in algorithm/dense do.
  void multiply(double scale, const Matrix& a, const Matrix& b, const Matrix& product) const;
  void invert_transposed(const Matrix& u, const Matrix& v) const;
  /// It leaves nothing of use in `a`, and the diagonal of U may be negative.
  static void triangularise(const Matrix& a, const Matrix& u);

  /// See detail::Gauge.
  void show_share(double share) const;
  void show_gap(double gap) const;

 private:
  int threads_;
  srscale::detail::Gauge* gauge_;
};

/// Fills `x` with numbers that look random within ±1, and are the same in every call.
void fill_randomly(double* x, Index size);

/// The crews for a batch: one of all threads, or one for each thread if the batch keeps them busy.
class Crews {
 public:
  /// @param cost  of a matrix, as for thread_count()
  Crews(const Context& context, Index count, Index cost);

  /// False if OpenBLAS is missing, or a limit on memory leaves no room for it.
  explicit operator bool() const { return session_.has_value(); }

  int size() const { return size_; }

  /// For each crew. Touching it in small pages would take a tenth of the time of a factorization.
  Scratch<std::byte> scratch(Index bytes) const;

  /// Calls solve(crew, its number, k) for each matrix.
  void for_matrices(const std::function<void(const Crew&, int, Index)>& solve) const;

 private:
  std::optional<openblas::Session> session_;
  srscale::detail::Gauge* gauge_;
  Index count_;
  int size_ = 1;
};

}  // namespace srscale::cpu
