// The paper's two scalings, pass by pass.
#include <vector>

#include "core/form.hpp"
#include "core/gram.hpp"
#include "core/team.hpp"
#include "cpu/context.hpp"

namespace srscale::cpu {

template <class T>
void run(const Context& /*context*/, const core::GramTask<T>& task) {
  for (Index k = 0; k < task.in.count; ++k) {
    for (Index j = 0; j < task.in.pairs; ++j) {
      task.gram[k * task.in.pairs + j] = core::pair_gram(core::SerialTeam{}, task.in, k, j);
    }
  }
}

template <class T>
void run(const Context& /*context*/, const core::FormTask<T>& task) {
  for (Index k = 0; k < task.d.count; ++k) {
    core::form(core::SerialTeam{}, task.gram + k * task.d.pairs, task.rule, task.d, k);
  }
}

template <class T>
void run(const Context& /*context*/, const core::ApplyTask<T>& task) {
  const auto& [in, out, d, inverse] = task;
  for (Index k = 0; k < in.count; ++k) {
    const bool scaled = d.status == nullptr || core::is_scaled(d.status[k]);
    for (Index j = 0; j < in.pairs; ++j) {
      const auto u =
          core::make_update(d.c[k * d.pairs + j], d.f[k * d.pairs + j], in.sign(), inverse);
      const Index x = in.x_index(j);
      const Index y = in.y_index(j);
      for (Index i = 0; i < in.length; ++i) {
        const T x_i = in.value(k, x, i);
        const T y_i = in.value(k, y, i);
        if (in.holds(x, i))
          out(k, x, i) = scaled ? core::combine_in_range(u.c, x_i, u.f, y_i) : x_i;
        if (in.holds(y, i)) out(k, y, i) = scaled ? u.y_factor * y_i : y_i;
      }
    }
  }
}

template <class T>
void run(const Context& context, const core::ScaleTask<T>& task) {
  std::vector<Gram<T>> gram(task.in.count * task.in.pairs);
  run(context, core::GramTask<T>{task.in, gram.data()});
  run(context, core::FormTask<T>{gram.data(), task.d, task.rule});
  if (task.out.data != nullptr) run(context, core::ApplyTask<T>{task.in, task.out, task.d, false});
}

SRSCALE_INSTANTIATE_RUN(GramTask);
SRSCALE_INSTANTIATE_RUN(FormTask);
SRSCALE_INSTANTIATE_RUN(ApplyTask);
SRSCALE_INSTANTIATE_RUN(ScaleTask);

}  // namespace srscale::cpu
