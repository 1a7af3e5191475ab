// symplecticity_loss() and residual(), for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/checks.cpp"
#include <hwy/foreach_target.h>

#include "cpu/factor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {
namespace factor {

#include "core/factor/checks-inl.hpp"

}  // namespace factor

void run_checks(const Context& context,
                const core::OneOf<core::SymplecticityTask, core::ResidualTask>& task) {
  std::visit([&](const auto& chosen) { solve_all(context, chosen, factor::work_of(chosen)); },
             task);
}

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {

HWY_EXPORT(run_checks);

template <class T>
void run(const Context& context, const core::SymplecticityTask<T>& task) {
  HWY_DYNAMIC_DISPATCH(run_checks)(context, task);
}
SRSCALE_INSTANTIATE_RUN(SymplecticityTask);

template <class T>
void run(const Context& context, const core::ResidualTask<T>& task) {
  HWY_DYNAMIC_DISPATCH(run_checks)(context, task);
}
SRSCALE_INSTANTIATE_RUN(ResidualTask);

}  // namespace srscale::cpu
#endif
