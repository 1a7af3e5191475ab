// Whether applying D keeps a matrix in range, from the terms of the product in extended precision.
#include "algorithm/scale/form.hpp"
#include "backend/team.hpp"
#include "reference/context.hpp"
#include "reference/factor.hpp"

namespace srscale::reference {
namespace {

template <class T>
Status check(const CheckApplyTask<T>& task, const Pairs<const T>& in, Index k) {
  if (in.data == nullptr) return Status::ok;
  const Dense before(2 * in.pairs, in.length, [&](Index v, Index i) { return in.value(k, v, i); });
  if (!before.is_finite()) return Status::not_finite;
  Dense own = before, borrowed(before.rows(), before.cols());
  for (Index j = 0; j < in.pairs; ++j) {
    const Wide given_c = task.d.c[k * in.pairs + j];
    const Wide c = task.inverse ? 1 / given_c : given_c;
    const Wide f = (task.inverse ? 1 : -1) * in.sign() * task.d.f[k * in.pairs + j];
    for (Index i = 0; i < in.length; ++i) {
      own(in.x_index(j), i) *= c;
      own(in.y_index(j), i) /= c;
      borrowed(in.x_index(j), i) = f * before(in.y_index(j), i);
    }
  }
  const auto sinks = [&](Index top, Index bottom, Index left, Index right) {
    const auto size = [&](const Dense& a) { return largest_in(a, top, bottom, left, right); };
    return static_cast<T>(std::max(size(own), size(borrowed))) <
           std::min<Wide>(size(before), smallest_normal<T>);
  };
  bool fits = fits_in<T>(own - borrowed);
  for (Index v = 0; v < before.rows(); ++v) {
    fits = fits && !sinks(v, v + 1, 0, in.length) && !(in.triangular && sinks(v, v + 1, v, v + 1));
  }
  for (Index i = 0; i < in.length; ++i) fits = fits && !sinks(0, before.rows(), i, i + 1);
  return fits ? Status::ok : Status::out_of_range;
}

}  // namespace

template <class T>
void run(const Context& /*context*/, const CheckApplyTask<T>& task) {
  for (Index k = 0; k < task.in.count; ++k) {
    const Status before = task.d.status != nullptr ? task.d.status[k] : Status::ok;
    const Status found = is_scaled(before)
                             ? worse(check(task, task.in, k), check(task, task.partner, k))
                             : Status::ok;
    if (task.status != nullptr) {
      task.status[k] = found == Status::out_of_range ? found : before;
    } else if (found != Status::ok) {
      algorithm::reject(SerialTeam{}, task.d, k, found);
    }
  }
}
SRSCALE_INSTANTIATE_RUN(CheckApplyTask);

}  // namespace srscale::reference
