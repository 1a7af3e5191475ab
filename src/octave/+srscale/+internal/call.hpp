// One call from the interpreter: its arguments, and what becomes of bad matrices.
#pragma once

#include <initializer_list>
#include <utility>

#include "api/triangles.hpp"
#include "options.hpp"

namespace srscale::mex {

class BadMatrix : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using Results = std::vector<mxArray*>;

inline const char* name_of(Ordering ordering) {
  return api::names_of(ordering)[static_cast<std::size_t>(ordering)];
}

template <Real T>
class Call {
 public:
  /// The last argument is the varargin.
  explicit Call(std::span<const mxArray* const> arguments)
      : options(arguments.back()), arguments_(arguments), ordering_named_(options.has("ordering")) {
    int threads = 0;
    options.take("threads", threads);
    options.take("check", check_);
    options.take("on_error", on_error_);
    cpu = Cpu(threads);
  }

  const mxArray* next() { return arguments_[next_++]; }
  Array<T> next(const char* name) { return Array<T>::of(name, next()); }

  /// The library never looks outside the triangle, so a wrong ordering would go unnoticed.
  void check_triangle(const char* name, const Array<T>& r, Ordering ordering,
                      Structure structure) const {
    if (!check_ || structure == Structure::general) return;
    const auto entry = find_outside_triangle(cpu, r.pages(), ordering);
    if (!entry) return;
    std::string reason = "entry (" + std::to_string(entry->row + 1) + ", " +
                         std::to_string(entry->col + 1) + ", " + std::to_string(entry->matrix + 1) +
                         ") lies outside the triangle of the " + name_of(ordering) + " ordering; ";
    if (has_triangle(r.page(entry->matrix), other_than(ordering))) {
      refuse(name, reason + "pass 'ordering', '" + name_of(other_than(ordering)) + "'");
    }
    refuse(name, reason + "pass 'check', false to ignore it, or 'structure', 'general' to use it");
  }

  /// Warns if the first page has its structure only in the other ordering.
  void doubt_ordering(const Array<T>& a, Ordering ordering) const {
    if (a.count() == 0) return;
    if (is_symplectic_only_in_other(a.page(0), 0, ordering) ||
        is_hamiltonian_only_in_other(a.page(0), 0, ordering)) {
      mexWarnMsgIdAndTxt("srscale:ordering",
                         "the matrix fits only the other ordering; pass 'ordering', '%s'",
                         name_of(other_than(ordering)));
    }
  }

  /// The same for an R that has the zeros of both orderings.
  void doubt_triangle(const Array<T>& r, const ScaleOptions& chosen) const {
    if (chosen.structure == Structure::general) return doubt_ordering(r, chosen.ordering);
    if (ordering_named_ || r.count() == 0 || !has_triangle(r.page(0), Ordering::block)) return;
    if (is_scaled_differently(r.page(0), chosen)) {
      mexWarnMsgIdAndTxt("srscale:ordering", "R fits both orderings; name one with 'ordering'");
    }
  }

  /// Fails for the first bad matrix, unless the caller wants the statuses instead.
  mxArray* settle(const Array<Status>& status) const {
    const Status* bad = std::ranges::find_if(status, [](Status s) { return s != Status::ok; });
    if (on_error_ == OnError::status || bad == status.end()) return status.get();
    throw BadMatrix("page " + std::to_string(bad - status.begin() + 1) + " has the status " +
                    std::string(to_string(*bad)) +
                    "; pass 'on_error', 'status' to get the other pages");
  }

  Options options;
  Executor cpu = Cpu();

 private:
  std::span<const mxArray* const> arguments_;
  std::size_t next_ = 0;
  bool ordering_named_;
  bool check_ = true;
  OnError on_error_ = OnError::raise;
};

/// A D that is to be chosen, and the struct that it becomes.
template <Real T>
class NewScaling : public ScalingView<T> {
 public:
  NewScaling(const Array<T>& a, Index pairs, Method method, Ordering ordering)
      : statuses_(a.template each<Status>()) {
    add("c", this->c, a.each(pairs));
    add("f", this->f, a.each(pairs));
    add("status", this->status, statuses_);
    add("block_norms", this->block_norms, a.each(pairs));
    add("bound", this->bound, a.each());
    if (method == Method::optimal) {
      add("lower_bound", this->lower_bound, a.each());
      add("iterations", this->iterations, a.template each<std::int32_t>());
    }
    fields_.emplace_back("ordering", mxCreateString(name_of(ordering)));
  }

  mxArray* settle(const Call<T>& call) const {
    call.settle(statuses_);
    mxArray* d = mxCreateStructMatrix(1, 1, 0, nullptr);
    for (const auto& [name, array] : fields_) mxSetFieldByNumber(d, 0, mxAddField(d, name), array);
    return d;
  }

 private:
  template <class U>
  void add(const char* name, std::span<U>& view, const Array<U>& array) {
    view = array;
    fields_.emplace_back(name, array.get());
  }

  Array<Status> statuses_;
  std::vector<std::pair<const char*, mxArray*>> fields_;
};

/// The D in a struct, and its ordering if it names one.
template <Real T>
ScalingView<T> scaling_of(const mxArray* d, Ordering& ordering) {
  if (!mxIsStruct(d) || mxGetNumberOfElements(d) != 1) refuse("D", "must be a struct with c and f");
  ScalingView<T> view{Array<T>::of("D.c", mxGetField(d, 0, "c")),
                      Array<T>::of("D.f", mxGetField(d, 0, "f"))};
  if (const mxArray* status = mxGetField(d, 0, "status"))
    view.status = Array<Status>::of("D.status", status);
  if (const mxArray* name = mxGetField(d, 0, "ordering")) read("D.ordering", name, ordering);
  return view;
}

}  // namespace srscale::mex
