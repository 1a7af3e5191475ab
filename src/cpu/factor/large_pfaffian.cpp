// The Pfaffian of a large matrix, by the elimination of Parlett and Reid with partial pivoting.
// The updates of a panel's pivots are collected, and applied as one product.
//
// Partial pivoting reveals no rank, so a matrix is left to complete pivoting unless an estimate of
// its inverse shows that it is far from singular.
#include "algorithm/factor/elimination.hpp"
#include "algorithm/factor/skew_outcome.hpp"
#include "cpu/crew_team.hpp"
#include "cpu/factor/panels.hpp"
#include "cpu/factor/skew_triangle.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
namespace {

using namespace algorithm;

/// It works in double for both types, which keeps the errors of float input apart from its own.
class Pfaffian {
 public:
  template <class T>
  Pfaffian(Arena& arena, const SkewCholeskyTask<T>& task)
      : a_(take_matrix<VectorTeam, double>(arena, task.a.rows, task.a.rows)),
        updates_(take_matrix<VectorTeam, double>(arena, depth, task.a.rows)),
        turned_(take_matrix<VectorTeam, double>(arena, depth, task.a.rows)),
        probe_(arena.take<double>(task.a.rows)),
        sizes_(arena.take<Sizes>(ceil_div(task.a.rows, band))) {}

  template <class T>
  bool solve(const Crew& crew, const SkewCholeskyTask<T>& task, Index k) const {
    const Index order = a_.rows;
    const auto is_entry = [&](Index i, Index j) { return task.a(k, i, j) != 0; };
    if (find_leaf(VectorTeam{}, order, is_entry) < order) return false;
    const double size = read(crew, task, k);
    const bool is_plain = size >= 1 / Range<double>::plain && size <= Range<double>::plain;
    if (!is_plain) return false;

    fill_randomly(probe_, order);
    constexpr double most_condition = Range<T>::pick(0x1p26, 0x1p16);
    const double most_growth = 16 * static_cast<double>(order);
    SkewOutcome<T> outcome(task);
    for (Index left = order; left > 0;) {
      crew.show_share(1 - static_cast<double>(left) / static_cast<double>(order));
      for (Index done = 0; done < depth && left > 0; done += 2, left -= 2) {
        const auto [pivot, swapped, inverse] = eliminate(done, left);
        const bool is_safe = inverse * size <= most_condition && abs(pivot) <= most_growth * size;
        if (!is_safe) return false;
        outcome.add(swapped ? -pivot : pivot);
      }
      update(crew, left);
    }
    outcome.report(task, k);
    return true;
  }

 private:
  /// Twice the pivots of a panel.
  static constexpr Index depth = 32;
  static constexpr Index band = 64;

  struct Sizes {
    double largest = 0;
    double square = 0;
    double largest_defect = 0;
    double defect_square = 0;
  };

  /// Copies (A − Aᵀ)/2. Returns its largest entry, or NaN unless A is plainly skew-symmetric.
  template <class T>
  double read(const Crew& crew, const SkewCholeskyTask<T>& task, Index k) const {
    const Matrices<const T> from = task.a;
    const bool by_rows = from.col_stride == 1;
    const Matrix<const T> lines{&from(k, 0, 0), 0, 0, by_rows ? from.row_stride : from.col_stride};
    crew.share(a_.rows, band, [&](Index begin, Index end) {
      sizes_[begin / band] = read_band(lines, by_rows ? 1 : -1, begin, end);
    });
    Sizes all;
    for (const Sizes* part = sizes_; part != sizes_ + ceil_div(a_.rows, band); ++part) {
      all = {larger(all.largest, part->largest), all.square + part->square,
             larger(all.largest_defect, part->largest_defect),
             all.defect_square + part->defect_square};
    }
    const double defect = larger(sqrt(all.defect_square), all.largest_defect);
    return 2 * defect <= task.tolerance * sqrt(all.square) ? all.largest : not_a_number<double>;
  }

  template <class T>
  Sizes read_band(const Matrix<const T> lines, double sign, Index begin, Index end) const {
    using Slice = Pack<double>;
    Slice largest{}, square{}, largest_defect{}, defect_square{};
    for (Index first = 0; first < end; first += band) {
      alignas(64) double mirror[band][band], own[band];
      const Index width = smaller(band, end - first);
      for (Index j = 0; j < width; ++j) {
        for (Index i = begin; i < end; ++i) mirror[i - begin][j] = lines(first + j, i);
      }
      for (Index i = begin; i < end; ++i) {
        const Index length = smaller(width, i + 1 - first);
        double* const other = mirror[i - begin];
        std::copy_n(lines[i] + first, length, own);
        for (Index j = length; j % Slice::lanes != 0; ++j) own[j] = other[j] = 0;
        for (Index j = 0; j < length; j += Slice::lanes) {
          const Slice entry = Slice::load(own + j);
          const Slice sum = entry + Slice::load(other + j), defect = sum * 0.5;
          ((entry - defect) * sign).store(a_[i] + first + j);
          largest = larger(largest, abs(entry));
          square = fma(entry, entry, square);
          largest_defect = larger(largest_defect, abs(sum));
          defect_square = fma(defect, defect, defect_square);
        }
      }
    }
    return {largest_lane(largest), sum_of_lanes(square), largest_lane(largest_defect),
            sum_of_lanes(defect_square)};
  }

  /// Row i as the panel's first `done` updates leave it. A call of BLAS for this little would have
  /// the threads of a batch queue for their seats.
  void form_row(Index i, Index done, double* row) const {
    using Slice = Pack<double>;
    std::copy_n(a_[i], i, row);
    std::fill_n(row + i, Slices<VectorTeam, double>::padded(i) - i, 0);
    // Two pivots at a time, or one and nothing.
    for (Index t = 0; t < done; t += 4) {
      const Index u = smaller(t + 2, done - 2);
      const double *x = updates_[t], *y = updates_[t + 1], *next_x = updates_[u],
                   *next_y = updates_[u + 1];
      const Slice of_x(-y[i]), of_y(x[i]), of_next_x(u > t ? -next_y[i] : 0),
          of_next_y(u > t ? next_x[i] : 0);
      for (Index j = 0; j < i; j += Slice::lanes) {
        const Slice sum =
            fma(of_x, Slice::load(x + j), fma(of_y, Slice::load(y + j), Slice::load(row + j)));
        fma(of_next_x, Slice::load(next_x + j), fma(of_next_y, Slice::load(next_y + j), sum))
            .store(row + j);
      }
    }
  }

  struct Pivot {
    double entry;
    bool swapped;
    /// What this pivot shows of ‖A⁻¹‖.
    double inverse;
  };

  /// Takes out the last of `left` indices and its best partner. The rest is to gain x·yᵀ − y·xᵀ,
  /// for the rows x and y that this adds to `updates_`.
  Pivot eliminate(Index done, Index left) const {
    const Index last = left - 1, partner = left - 2;
    double* const x = updates_[done];
    double* const y = updates_[done + 1];
    form_row(last, done, y);
    const Index p = place_of_largest(y, last);
    swap_indices(a_, p, partner, 0);
    std::swap(y[p], y[partner]);
    std::swap(probe_[p], probe_[partner]);
    for (Index t = 0; t < done; ++t) std::swap(updates_(t, p), updates_(t, partner));
    form_row(partner, done, x);

    const double inverse = 1 / y[partner];
    const double of_x = probe_[last] * inverse, of_y = -probe_[partner];
    for (Index i = 0; i < partner; ++i) {
      y[i] *= inverse;
      probe_[i] += of_x * x[i] + of_y * y[i];
    }
    const double reach = larger(1.0, larger(abs(probe_[last]), abs(probe_[partner])));
    return {-y[partner], p != partner, reach * reach * abs(inverse)};
  }

  /// Applies a whole panel's updates to the first `left` rows, the longest first.
  void update(const Crew& crew, Index left) const {
    for (Index t = 0; t < depth; t += 2) {
      std::copy_n(updates_[t + 1], left, turned_[t]);
      std::transform(updates_[t], updates_[t] + left, turned_[t + 1], std::negate<>());
    }
    crew.share(left, band, [&](Index begin, Index end) {
      const Index top = left - end, cols = left - begin;
      // The product reaches past the diagonal, where nothing has been written.
      for (Index i = top; i < cols; ++i) std::fill(a_[i] + i, a_[i] + cols, 0);
      lapack::gemm<double>(end - begin, cols, depth, 1, {updates_[0] + top, updates_.stride, true},
                           {turned_.data, turned_.stride}, 1, a_[top], a_.stride);
    });
  }

  Matrix<double> a_;
  Matrix<double> updates_;
  Matrix<double> turned_;
  /// A random right-hand side, which grows with the inverse as it is carried along.
  double* probe_;
  Sizes* sizes_;
};

}  // namespace

template <class T>
Done pfaffians_in_panels(const Context& context, const SkewCholeskyTask<T>& task) {
  const Index order = task.a.rows;
  return run_in_panels<Pfaffian>(context, task, task.a.count, order * order * (order / 16));
}
template decltype(pfaffians_in_panels<float>) pfaffians_in_panels<float>;
template decltype(pfaffians_in_panels<double>) pfaffians_in_panels<double>;

}  // namespace srscale::cpu::SRSCALE_TARGET
