// What lies between a C call and the C++ one: its arguments going in, and its failure coming out.
#pragma once

#include <complex>
#include <optional>
#include <span>
#include <string>

#include "api/arguments.hpp"
#include "api/names.hpp"
#include "srscale/normal_form.hpp"
#include "srscale/srscale.h"

struct srscale_context {
  srscale::Executor executor;
};

namespace srscale::c {

/// Keeps the message of the exception that is being handled, and gives its code.
srscale_result record_failure() noexcept;

template <class Work>
srscale_result guarded(const Work& work) noexcept {
  try {
    work();
    return SRSCALE_SUCCESS;
  } catch (...) {
    return record_failure();
  }
}

inline const Executor& executor_of(srscale_handle handle) {
  if (handle == nullptr) api::refuse("handle", "is a null pointer");
  return handle->executor;
}

constexpr auto names_of(Layout) {
  return std::array{"row-major", "column-major"};
}

/// Overwrites the default in `value`, unless the option is 0.
template <class Enum, class Value>
void choose(const char* name, std::int32_t option, Value& value) {
  using api::names_of;
  using c::names_of;
  if (option < 0 || option > std::ssize(names_of(Enum{}))) {
    api::refuse(name, "has no value " + std::to_string(option));
  }
  if (option != 0) value = static_cast<Enum>(option - 1);
}

/// The arguments that every call has.
class Call {
 public:
  Call(srscale_handle handle, Index count, const srscale_options* options)
      : executor(executor_of(handle)),
        count_(count),
        given_(options != nullptr ? *options : srscale_options{}) {
    choose<Layout>("layout", given_.layout, layout_);
  }

  template <class T>
  auto batch(T* data, Index rows, Index cols, Index ld, Index stride) const {
    return srscale::batch(data, count_, rows, cols, {layout_, ld, stride});
  }

  /// `size` entries for each matrix. The library refuses absurd sizes before it looks at this.
  template <class T>
  std::span<T> each(T* data, Index size = 1) const {
    return {data, static_cast<std::size_t>(count_) * static_cast<std::size_t>(size)};
  }
  std::span<Status> each(srscale_status* status) const {
    return each(reinterpret_cast<Status*>(status));
  }

  template <class T>
  std::span<std::complex<T>> complex(T* parts, Index size) const {
    return each(reinterpret_cast<std::complex<T>*>(parts), size);
  }

  /// The same, or nothing for a null pointer.
  template <class T, class... Size>
  auto optional(T* data, Size... size) const {
    const auto all = each(data, size...);
    return data != nullptr ? all : decltype(all){};
  }

  template <class CScaling>
  auto scaling(const CScaling* d, Index pairs) const {
    if (d == nullptr) api::refuse("d", "is a null pointer");
    return ScalingView<std::remove_pointer_t<decltype(d->c)>>{
        each(d->c, pairs),      each(d->f, pairs),
        optional(d->status),    optional(d->block_norms, pairs),
        optional(d->bound),     optional(d->lower_bound),
        optional(d->iterations)};
  }

  template <class T>
  SpectrumView<T> spectrum(T* values, T* estimates, srscale_status* status, Index pairs) const {
    return {each(values, pairs), each(status), optional(estimates, pairs)};
  }

  /// For a call whose ordering has no default.
  Ordering named_ordering() const {
    if (given_.ordering == 0) api::refuse("ordering", "must be named, since M does not show it");
    Ordering ordering{};
    choose<Ordering>("ordering", given_.ordering, ordering);
    return ordering;
  }

  /// The options of the C++ call, whichever those are.
  struct AnyOptions {
    const srscale_options& given;

    template <class Options>
    requires std::is_aggregate_v<Options>
    operator Options() const {
      const auto take = [](auto option, auto& value) {
        if (option != 0) value = option;
      };
      Options o{};
      if constexpr (requires { o.ordering; })
        choose<Ordering>("ordering", given.ordering, o.ordering);
      if constexpr (requires { o.structure; })
        choose<Structure>("structure", given.structure, o.structure);
      if constexpr (requires { o.method; }) choose<Method>("method", given.method, o.method);
      if constexpr (requires { o.root; }) choose<Root>("root", given.root, o.root);
      if constexpr (requires { o.norm; }) choose<Norm>("norm", given.norm, o.norm);
      if constexpr (requires { o.max_iterations; }) take(given.max_iterations, o.max_iterations);
      if constexpr (requires { o.inverse; }) o.inverse = given.inverse != 0;
      if constexpr (requires { o.pivot; }) o.pivot = given.no_pivot == 0;
      if constexpr (requires { o.target; }) take(given.target, o.target);
      if constexpr (requires { o.tolerance; }) take(given.tolerance, o.tolerance);
      if constexpr (requires { o.skew_tolerance; }) take(given.skew_tolerance, o.skew_tolerance);
      if constexpr (requires { o.symmetry_tolerance; })
        take(given.symmetry_tolerance, o.symmetry_tolerance);
      if constexpr (requires { o.symplectic_tolerance; })
        take(given.symplectic_tolerance, o.symplectic_tolerance);
      if constexpr (requires { o.from_factor; }) o.from_factor = given.from_factor != 0;
      return o;
    }
  };
  AnyOptions options() const { return {given_}; }

  const Executor& executor;

 private:
  Index count_;
  srscale_options given_;
  Layout layout_ = Layout::column_major;
};

/// Runs work(call), and lets no exception out.
template <class Work>
srscale_result run(srscale_handle handle, Index count, const srscale_options* options,
                   const Work& work) noexcept {
  return guarded([&] { work(Call(handle, count, options)); });
}

}  // namespace srscale::c
