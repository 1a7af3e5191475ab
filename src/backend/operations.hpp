// Everything that a back end can be asked to do. For each Name here there is a NameTask<T>.
#pragma once

#include <variant>

/// Each back end defines run(context, task) for a TUNED operation. For a SHARED one only the
/// reference does: CMake reads this list, and builds algorithm::Name from the header named into the
/// launchers of the CPU and of CUDA.
// clang-format off
#define SRSCALE_OPERATIONS(TUNED, SHARED) \
  TUNED(Gram) \
  TUNED(Form) \
  TUNED(Apply) \
  TUNED(Scale) \
  TUNED(ScaleTriangles) \
  TUNED(ScaleList) \
  TUNED(ApplyList) \
  TUNED(Condition) \
  TUNED(BlockCondition) \
  TUNED(FindEntry) \
  TUNED(FindLargest) \
  SHARED(CheckApply, "scale/check_apply.hpp") \
  SHARED(Direct, "optimise/direct.hpp") \
  SHARED(Optimal, "optimise/optimal.hpp") \
  SHARED(HamiltonianValues, "eigen/hamiltonian_values.hpp") \
  SHARED(HamiltonianVectors, "eigen/hamiltonian_vectors.hpp") \
  SHARED(Riccati, "eigen/riccati.hpp") \
  SHARED(Sr, "factor/sr.hpp") \
  SHARED(SkewCholesky, "factor/skew_cholesky.hpp") \
  SHARED(SkewSchur, "eigen/skew_schur.hpp") \
  SHARED(Williamson, "eigen/williamson.hpp") \
  SHARED(BlochMessiah, "eigen/bloch_messiah.hpp") \
  SHARED(Symplecticity, "factor/symplecticity.hpp") \
  SHARED(Residual, "factor/residual.hpp") \
  SHARED(SkewResidual, "factor/skew_residual.hpp")
// clang-format on

#define SRSCALE_DECLARE_TASK(Name, ...) \
  template <class T>                    \
  struct Name##Task;
#define SRSCALE_LIST_TASK(Name, ...) , const Name##Task<float>*, const Name##Task<double>*
#define SRSCALE_DECLARE_RUN(Name, ...) \
  template <class T>                   \
  void run(const Context& context, const Name##Task<T>& task);

/// Defines dispatch(context, task) in a back end's namespace, which calls the task's `run`.
#define SRSCALE_DEFINE_DISPATCH                                                   \
  SRSCALE_OPERATIONS(SRSCALE_DECLARE_RUN, SRSCALE_DECLARE_RUN)                    \
  void run(const Context& context, const CountStatusTask& task);                  \
  void dispatch(const Context& context, const Task& task) {                       \
    std::visit([&](const auto* chosen) { run(context, *chosen); }, task.pointer); \
  }

namespace srscale {

SRSCALE_OPERATIONS(SRSCALE_DECLARE_TASK, SRSCALE_DECLARE_TASK)
struct CountStatusTask;

/// Refers to any task, for a function that cannot be a template.
struct Task {
  template <class Chosen>
  Task(const Chosen& task) : pointer(&task) {}

  std::variant<const CountStatusTask * SRSCALE_OPERATIONS(SRSCALE_LIST_TASK, SRSCALE_LIST_TASK)>
      pointer;
};

}  // namespace srscale
