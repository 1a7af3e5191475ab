// Everything that a back end can be asked to do.
//
// A task is a plain struct of checked arguments, fit to pass to a kernel. Its batch is never empty,
// and its matrices have entries. The public headers say what each result means.
#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "core/views.hpp"
#include "srscale/condition.hpp"
#include "srscale/gram.hpp"
#include "srscale/inspect.hpp"

namespace srscale::core {

/// Which of the paper's two scalings to form.
template <class T>
struct Rule {
  bool equal;
  T root;    ///< 1 or −1.
  T target;  ///< 0 for each matrix's largest block norm.
};

template <class T>
struct GramTask {
  Pairs<const T> in;
  Gram<T>* gram;
};

template <class T>
struct FormTask {
  const Gram<T>* gram;
  Blocks<T> d;
  Rule<T> rule;
};

/// `out` is `in` or apart from it, and may have other strides. d.status may be null.
template <class T>
struct ApplyTask {
  Pairs<const T> in;
  Pairs<T> out;
  Blocks<T> d;
  bool inverse;
};

/// The three tasks above in one. With a null out.data, D is formed but not applied.
template <class T>
struct ScaleTask {
  Pairs<const T> in;
  Pairs<T> out;
  Blocks<T> d;
  Rule<T> rule;
};

/// Forms the D of Method::frobenius, optimal or unique; an ApplyTask follows.
template <class T>
struct OptimiseTask {
  Pairs<const T> in;
  /// S, when balancing it with the R in `in`. Otherwise its data is null.
  Pairs<const T> partner;
  Blocks<T> d;
  Method method;
  double tolerance;
  int max_iterations;
};

/// `a` is square or tall: a wide matrix arrives transposed, with the norm to match.
template <class T>
struct ConditionTask {
  Matrices<const T> a;
  ConditionOptions options;
  T* kappa;
  Status* status;  ///< May be null.
};

template <class T>
struct BlockConditionTask {
  Index size;
  const T* c;
  const T* f;
  Norm norm;
  T* kappa;
};

/// sr(), or symplectic_qr() if there is a permutation. `s` is `g` or apart from it.
template <class T>
struct SrTask {
  Matrices<const T> g;
  Matrices<T> s;
  Matrices<T> r;
  Index* permutation;
  Status* status;
  Ordering ordering;
};

template <class T>
struct SkewCholeskyTask {
  Matrices<const T> a;
  Matrices<T> r;
  Index* permutation;
  Status* status;
  Index* rank;  ///< This and the next two may be null.
  T* pfaffian_sign;
  T* log_abs_pfaffian;
  Ordering ordering;
  bool pivot;
};

template <class T>
struct SymplecticityTask {
  Matrices<const T> s;
  T* loss;
  Ordering ordering;
};

template <class T>
struct ResidualTask {
  Matrices<const T> g;
  Matrices<const T> s;
  Matrices<const T> r;
  const Index* permutation;  ///< May be null.
  T* result;
  Ordering ordering;
};

enum class Pattern : std::uint8_t { triangular, skew_symmetric };

/// The answers of this task and the next two are host objects.
template <class T>
struct FindEntryTask {
  Matrices<const T> a;
  Pattern pattern;
  Ordering ordering;
  std::optional<Entry>* answer;
};

struct CountStatusTask {
  Index size;
  const Status* statuses;
  Status status;
  Index* answer;
};

template <class T>
struct FindLargestTask {
  Index size;
  const T* values;
  Index most;
  std::vector<Index>* answer;
};

/// Any of these tasks, in either type, for a function that cannot be a template: a virtual one, or
/// one that Highway dispatches to.
template <template <class> class... Tasks>
using OneOf = std::variant<Tasks<float>..., Tasks<double>...>;

using RealTask = OneOf<GramTask, FormTask, ApplyTask, ScaleTask, OptimiseTask, ConditionTask,
                       BlockConditionTask, SrTask, SkewCholeskyTask, SymplecticityTask,
                       ResidualTask, FindEntryTask, FindLargestTask>;
using Task = std::variant<RealTask, CountStatusTask>;

/// Calls the `run` that Context's namespace has for the task.
template <class Context>
void dispatch(const Context& context, const Task& task) {
  if (const auto* count = std::get_if<CountStatusTask>(&task)) return run(context, *count);
  std::visit([&](const auto& chosen) { run(context, chosen); }, std::get<RealTask>(task));
}

}  // namespace srscale::core

/// Instantiates a back end's `run` for one task, inside the back end's namespace.
#define SRSCALE_INSTANTIATE_RUN(Name)                          \
  template void run(const Context&, const core::Name<float>&); \
  template void run(const Context&, const core::Name<double>&)
