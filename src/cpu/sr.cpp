// sr() and symplectic_qr(), for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/sr.cpp"
#include <hwy/foreach_target.h>

#include "cpu/factor-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace srscale::cpu::HWY_NAMESPACE {
namespace factor {

#include "core/factor/sr-inl.hpp"

}  // namespace factor

void run_sr(const Context& context, const core::OneOf<core::SrTask>& task) {
  std::visit([&](const auto& chosen) { solve_all(context, chosen, factor::work_of(chosen)); },
             task);
}

}  // namespace srscale::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace srscale::cpu {

HWY_EXPORT(run_sr);

template <class T>
void run(const Context& context, const core::SrTask<T>& task) {
  HWY_DYNAMIC_DISPATCH(run_sr)(context, task);
}
SRSCALE_INSTANTIATE_RUN(SrTask);

}  // namespace srscale::cpu
#endif
