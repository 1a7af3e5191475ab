// The teams of the CPU. Each is one thread, and they differ in what its SIMD lanes hold.
#pragma once

#include "backend/team.hpp"
#include "cpu/pack.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// The lanes hold neighbouring entries of one matrix.
struct VectorTeam : OneThread<VectorTeam> {
  template <class T>
  using Slice = Pack<T>;
  static constexpr bool fuses = HWY_NATIVE_FMA != 0;

  template <class Body>
  HWY_INLINE void for_each(Index size, const Body& body) const {
#pragma GCC ivdep
    for (Index i = 0; i < size; ++i) body(i);
  }

  template <class Body>
  HWY_FLATTEN void for_each_row(Index size, const Body& body) const {
    // A copy, which the stores of the loop cannot alias.
    const Body local = body;
    for (Index i = 0; i < size; ++i) local(*this, i);
  }

  static void checkpoint() {
    cpu::checkpoint();
  }
};

/// Each lane holds a matrix of its own, from matrix k on. Spare lanes repeat the last matrix.
template <class Real>
class BundleTeam : public OneThread<BundleTeam<Real>> {
 public:
  template <class T>
  using Number = Pack<T>;
  template <class T>
  using Slice = Pack<T>;
  static constexpr Index lanes = Pack<Real>::lanes;

  explicit BundleTeam(Index count) {
    for (Index lane = 0; lane < lanes; ++lane) matrix_[lane] = smaller(lane, count - 1);
  }

  HWY_INLINE Pack<Real> get(const Real& entry, Index stride) const {
    Real values[lanes];
    for (Index lane = 0; lane < lanes; ++lane) values[lane] = (&entry)[matrix_[lane] * stride];
    return Pack<Real>::load(values);
  }

  HWY_INLINE void put(Real& entry, Index stride, Pack<Real> pack) const {
    Real values[lanes];
    pack.store(values);
    for (Index lane = 0; lane < lanes; ++lane) (&entry)[matrix_[lane] * stride] = values[lane];
  }

  HWY_INLINE void put(Status& entry, Index stride, Status status) const {
    for (const Index matrix : matrix_) (&entry)[matrix * stride] = status;
  }

 private:
  Index matrix_[lanes];
};

}  // namespace srscale::cpu::SRSCALE_TARGET
