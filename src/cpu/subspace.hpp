// The evaluations of `optimal` for a large matrix, from the top of the two spectra alone.
//
// A high power of Y lies in the span of its leading eigenvectors. Two steps of subspace iteration
// for each evaluation keep track of them, and the power is taken of Y's small projection. The lower
// bound holds for any subspace, and the result is measured in full, so a poor one only costs time.
#pragma once

#include "algorithm/optimise/objective.hpp"
#include "cpu/crew_team.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// It keeps its arrays in the side's factor, which the iteration has no other use for.
class Subspace {
 public:
  using Work = algorithm::optimise::Workspace<double>;
  using Power = algorithm::optimise::Power<double>;
  using Matrix = Crew::Matrix;
  static constexpr Index size = 48;
  /// From here on the arrays fit, and the subspace pays.
  static constexpr Index least_order = 8 * size;

  Subspace(const Crew& crew, const Work& work, int side)
      : crew_(crew), work_(work), side_(side), order_(work.order()), pitch_(work.pitch()) {
    Arena arena(reinterpret_cast<std::byte*>(work.factor(side).data));
    for (Matrix* wide : {&basis_, &image_, &turned_, &product_}) {
      *wide = {arena.take<double>(size * pitch_), size, order_, pitch_};
    }
    for (Matrix* small : {&projection_, &power_, &spare_}) {
      *small = {arena.take<double>(size * size), size, size, size};
    }
    tall_ = {arena.take<double>(order_ * size), order_, size, size};
    qr_work_ = arena.take<double>(lapack::qr_work_size(size));
  }

  /// Moves on to Steps::trial. False if the top of the spectrum is too flat for the subspace.
  bool follow(bool is_first) const {
    if (is_first) fill_randomly(image_.data, size * pitch_);
    for (int step = is_first ? 4 : 2; step > 0; --step) advance();
    lapack::gemm<double>(size, size, order_, 1, {basis_.data, pitch_}, {image_.data, pitch_, true},
                         0, projection_.data, size);
    const double mean = first_power().trace / size;
    return mean < 0.5 * exp(largest(0.05));
  }

  /// As algorithm::optimise::weigh().
  algorithm::optimise::Weighing<double> weigh(double q) const {
    const VectorTeam team;
    Power power = first_power();
    power.raise(team, q);
    lapack::gemm<double>(order_, size, size, 1, {product_.data, pitch_, true},
                         {power.matrix.data, size}, 0, tall_.data, size);
    for (Index j = 0; j < work_.pairs(); ++j) {
      work_.shapes(side_)[j] =
          algorithm::optimise::shape_of(team, tall_[2 * j], tall_[2 * j + 1], 1, size);
    }
    algorithm::multiply(team, 1.0, projection_, power.matrix, power.spare_matrix());
    return {power, algorithm::dot(team, power.matrix.data, power.spare, size * size)};
  }

  /// The logarithm of the projection's largest eigenvalue, too large by `slack` at most.
  double largest(double slack) const { return first_power().within(VectorTeam{}, slack); }

 private:
  Power first_power() const {
    std::copy_n(projection_.data, size * size, power_.data);
    return Power::of(VectorTeam{}, power_, spare_);
  }

  /// Makes the image the basis, and finds its own under Y = E·P·Eᵀ.
  void advance() const {
    lapack::geqrt(order_, size, image_.data, pitch_, qr_work_);
    algorithm::set_identity(VectorTeam{}, basis_);
    lapack::gemqrt(order_, size, image_.data, pitch_, qr_work_, basis_.data);
    for_pairs(basis_, turned_, [](double c, double f, double x, double y) {
      return std::pair{c * x, f * x + y / c};
    });
    const Matrix p = work_.product(side_);
    crew_.share(order_, 128, [&](Index begin, Index end) {
      lapack::gemm<double>(size, end - begin, order_, 1, {turned_.data, pitch_},
                           {p[begin], pitch_, true}, 0, product_[0] + begin, pitch_);
    });
    for_pairs(product_, image_, [](double c, double f, double x, double y) {
      return std::pair{c * x + f * y, y / c};
    });
  }

  template <class Map>
  void for_pairs(const Matrix& from, const Matrix& to, const Map& map) const {
    const auto* const steps = work_.steps(algorithm::optimise::Steps::trial);
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j < order_; j += 2) {
        std::tie(to(i, j), to(i, j + 1)) =
            map(steps[j / 2].c, steps[j / 2].f, from(i, j), from(i, j + 1));
      }
    }
  }

  const Crew& crew_;
  const Work& work_;
  int side_;
  Index order_;
  Index pitch_;
  /// Orthonormal rows B, and then B·E, B·E·P and B·Y.
  Matrix basis_{}, turned_{}, product_{}, image_{};
  /// B·Y·Bᵀ, and room for its powers.
  Matrix projection_{}, power_{}, spare_{};
  Matrix tall_{};
  double* qr_work_;
};

// The iteration's calls find these before its own functions of the same names.

inline algorithm::optimise::Weighing<double> weigh(const CrewTeam& team, const Subspace::Work& work,
                                                   int side, double q) {
  // An iteration that goes on for this long, or to such a power, is misled by the subspace.
  constexpr int most_calls = 2 * 64;
  constexpr double highest_power = 4096;
  if (team.crew != nullptr && work.order() >= Subspace::least_order && !team.has_left_subspace) {
    const Subspace subspace(*team.crew, work, side);
    const int calls = team.subspace_calls++;
    if (calls < most_calls && q <= highest_power && subspace.follow(calls < 2))
      return subspace.weigh(q);
    team.has_left_subspace = true;
    // The full evaluation counts on zeros in the padding.
    for (const int each : {0, 1})
      std::fill_n(work.factor(each).data, work.order() * work.pitch(), 0);
  }
  return algorithm::optimise::weigh<CrewTeam>(team, work, side, q);
}

inline double largest_of_trial(const CrewTeam& team, const Subspace::Work& work, int side,
                               double slack) {
  return team.subspace_calls > 0 && !team.has_left_subspace
             ? Subspace(*team.crew, work, side).largest(slack)
             : algorithm::optimise::largest_of_trial<CrewTeam>(team, work, side, slack);
}

}  // namespace srscale::cpu::SRSCALE_TARGET
