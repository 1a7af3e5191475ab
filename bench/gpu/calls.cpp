// Makes one call for each line of its input, for observe.py to count under ptxrun:
//
//   CALL  float|double  R|S|G  row|column  interleaved|block  COUNT ROWS COLS
#include <cmath>
#include <functional>
#include <iostream>
#include <limits>
#include <map>
#include <string>

#include "workload.hpp"

namespace {

using namespace srscale;

/// An allocation of this size tells observe.py that the launches of a call follow.
constexpr Index mark_bytes = 1'000'003;

/// Replaces each matrix with the skew-symmetric one that has its upper triangle.
template <class T>
void make_skew(const bench::Workload<T>& work) {
  std::vector<T> entries = to_host(work.gpu, work.entries);
  const Index order = work.shape.rows;
  for (Index at = 0; at < std::ssize(entries); ++at) {
    const Index row = at / order % order;
    const Index col = at % order;
    if (col <= row) entries[at] = col == row ? 0 : -entries[at + (col - row) * (order - 1)];
  }
  copy(work.gpu, entries, work.entries);
  work.gpu.synchronize();
}

/// Sets what lies outside the triangle to zero.
template <class T>
void make_triangular(const bench::Workload<T>& work) {
  std::vector<T> entries = to_host(work.gpu, work.entries);
  const Index order = work.shape.rows;
  const auto rank = [&](Index i) {
    return work.shape.ordering == Ordering::block ? 2 * i % order + 2 * i / order : i;
  };
  for (Index at = 0; at < std::ssize(entries); ++at) {
    const Index ahead = rank(at % order) - rank(at / order % order);
    if (work.shape.layout == Layout::row_major ? ahead < 0 : ahead > 0) entries[at] = 0;
  }
  copy(work.gpu, entries, work.entries);
  work.gpu.synchronize();
}

/// Makes the entries too large for the quick formulas.
template <class T>
void make_extreme(const bench::Workload<T>& work) {
  std::vector<T> entries = to_host(work.gpu, work.entries);
  for (T& entry : entries) entry = std::ldexp(entry, std::numeric_limits<T>::max_exponent / 3);
  copy(work.gpu, entries, work.entries);
  work.gpu.synchronize();
}

template <class T>
void make_call(const Executor& gpu, const std::string& call, const bench::Shape& shape) {
  const bench::Workload<T> work(gpu, shape);
  if (call == "extreme") make_extreme(work);
  if (call == "skew_cholesky") make_skew(work);
  if (call == "triangle" || call == "checked") make_triangular(work);
  const Batch<T>& a = work.matrices;
  const Buffer<T> results(gpu, shape.entries());
  const Batch<T> out(results.data(), shape.count, shape.rows, shape.cols, {shape.layout});
  const Buffer<Index> permutation(gpu, shape.count * shape.cols);
  const std::span<Status> status = work.d.status;
  std::vector<T*> each(static_cast<std::size_t>(shape.count));
  for (Index k = 0; k < shape.count; ++k) each[k] = a.data() + k * a.stride();
  const Buffer<T*> addresses(gpu, shape.count);
  copy(gpu, each, addresses);

  const std::map<std::string, std::function<void()>> calls{
      {"scale", [&] { work.scale(); }},
      {"extreme", [&] { work.scale(); }},
      {"equal", [&] { work.scale(Method::equal); }},
      {"optimal", [&] { work.scale(Method::optimal); }},
      {"passes", [&] { work.scale_in_passes(); }},
      {"triangle", [&] { find_outside_triangle(gpu, a, shape.ordering); }},
      {"checked", [&] { check_and_scale_rows(gpu, a, out, work.d, {.ordering = shape.ordering}); }},
      {"list",
       [&] {
         const MatrixList<T> list{addresses, shape.rows, shape.cols, shape.layout};
         shape.factor == 'R' ? scale_rows(gpu, list, work.d, {.ordering = shape.ordering})
                             : scale_columns(gpu, list, work.d, {.ordering = shape.ordering});
       }},
      {"sr", [&] { sr(gpu, a, a, out, status); }},
      {"skew_cholesky",
       [&] {
         skew_cholesky<T>(gpu, a, out, {permutation, status});
       }},
      {"condition",
       [&] { condition(gpu, a, work.d.bound, status, {.structure = Structure::triangular}); }}};
  const Buffer<char> mark(gpu, mark_bytes);
  calls.at(call)();
  gpu.synchronize();
}

}  // namespace

int main() try {
  const Cuda gpu;
  std::string call;
  std::string type;
  std::string layout;
  std::string ordering;
  bench::Shape shape{};
  while (std::cin >> call >> type >> shape.factor >> layout >> ordering >> shape.count >>
         shape.rows >> shape.cols) {
    shape.layout = layout == "row" ? Layout::row_major : Layout::column_major;
    shape.ordering = ordering == "block" ? Ordering::block : Ordering::interleaved;
    (type == "float" ? make_call<float> : make_call<double>)(gpu, call, shape);
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
