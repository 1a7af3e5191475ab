// Runs a kernel for large matrices over a batch.
#pragma once

#include <new>

#include "cpu/crew.hpp"
#include "cpu/factor/shortcuts.hpp"

namespace srscale::cpu::SRSCALE_TARGET {

/// Without room, it leaves the whole batch to the shared algorithm, which has its scratch already.
///
/// @param cost  of a matrix, as for thread_count()
template <class Kernel, class Task>
Done run_in_panels(const Context& context, const Task& task, Index count, Index cost) try {
  const Crews crews(context, count, cost);
  if (!crews) return {};
  const Scratch<std::byte> scratch = crews.scratch(Arena::measure<Kernel>(task));
  Done done(count);
  crews.for_matrices([&](const Crew& crew, int number, Index k) {
    Arena arena(scratch[number]);
    done[k] = Kernel(arena, task).solve(crew, task, k);
    crew.show_share(done[k]);
  });
  return done;
} catch (const std::bad_alloc&) {
  return {};
}

}  // namespace srscale::cpu::SRSCALE_TARGET
