// Turns the calls of condition.hpp into tasks.
#include "srscale/condition.hpp"

#include "api/arguments.hpp"
#include "backend/backend.hpp"
#include "backend/tasks/condition.hpp"

namespace srscale {

template <Real T>
void condition(const Executor& executor, const ConstBatch<T>& a, Span<T> kappa, Span<Status> status,
               const ConditionOptions& options) {
  condition(executor, a, kappa, status, Span<std::uint8_t>{}, options);
}

template <Real T>
void condition(const Executor& executor, const ConstBatch<T>& a, Span<T> kappa, Span<Status> status,
               Span<std::uint8_t> reliable, const ConditionOptions& options) {
  const api::BatchArgument argument("a", a);
  if (options.structure == Structure::triangular) argument.square().even_rows();
  ConditionTask<T> task{api::matrices(a), options, api::required("kappa", kappa, a.count()),
                        api::optional("status", status, a.count()),
                        api::optional("reliable", reliable, a.count())};
  if (a.rows() < a.cols()) {
    task.a = task.a.transposed();
    task.options.norm = of_transpose(options.norm);
  }
  if (a.count() > 0) executor.backend().run(task);
}

template <Real T>
void block_condition(const Executor& executor, const ScalingView<T>& d, Span<T> kappa, Norm norm) {
  const Index size = std::ssize(d.c);
  const BlockConditionTask<T> task{size, api::required("d.c", d.c, size),
                                   api::required("d.f", d.f, size), norm,
                                   api::required("kappa", kappa, size)};
  if (size > 0) executor.backend().run(task);
}

template void condition(const Executor&, const ConstBatch<float>&, Span<float>, Span<Status>,
                        const ConditionOptions&);
template void condition(const Executor&, const ConstBatch<double>&, Span<double>, Span<Status>,
                        const ConditionOptions&);
template void condition(const Executor&, const ConstBatch<float>&, Span<float>, Span<Status>,
                        Span<std::uint8_t>, const ConditionOptions&);
template void condition(const Executor&, const ConstBatch<double>&, Span<double>, Span<Status>,
                        Span<std::uint8_t>, const ConditionOptions&);
template decltype(block_condition<float>) block_condition<float>;
template decltype(block_condition<double>) block_condition<double>;

}  // namespace srscale
