// skew_cholesky(), for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/skew_cholesky.cpp"
#include <hwy/foreach_target.h>

#include "cpu/factor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {
namespace factor {

#include "core/factor/skew_cholesky-inl.hpp"

}  // namespace factor

void run_skew_cholesky(const Context& context, const core::OneOf<core::SkewCholeskyTask>& task) {
  std::visit([&](const auto& chosen) { solve_all(context, chosen, factor::work_of(chosen)); },
             task);
}

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {

HWY_EXPORT(run_skew_cholesky);

template <class T>
void run(const Context& context, const core::SkewCholeskyTask<T>& task) {
  HWY_DYNAMIC_DISPATCH(run_skew_cholesky)(context, task);
}
SRSCALE_INSTANTIATE_RUN(SkewCholeskyTask);

}  // namespace srscale::cpu
#endif
