// The calls of srscale/list.hpp. A list comes as (array, whether it may be written) for each
// matrix.
#include "srscale/list.hpp"

#include <array>
#include <vector>

#include "python/operations.hpp"
#include "python/options.hpp"
#include "python/scaling.hpp"

namespace srscale::python {
namespace {

/// The matrices that a call changes: the caller's own, or copies.
class Members {
 public:
  Members(const nb::list& given, bool columns, nb::handle threads)
      : name_(columns ? "s" : "r"), shape_{static_cast<Index>(given.size()), 0, 0} {
    const nb::object first = given[0][0];
    for (const nb::handle member : given) {
      const nb::object array = member[0];
      const Call own(array, threads);
      check_like(own.input().array(), describe(first));
      const bool stays = nb::cast<bool>(member[1]);
      matrices_.push_back(stays ? own.input() : own.with_type([&]<class T>(T) {
        return copy_of<T>(own, own.input(), columns);
      }));
      shape_[1] = std::max(shape_[1], own.input().rows());
      shape_[2] = std::max(shape_[2], own.input().cols());
    }
    // Even a list of empty matrices has a D.
    shape_[1] = std::max<Index>(shape_[1], 2);
    shape_[2] = std::max<Index>(shape_[2], 2);
  }
  Members(const Members&) = delete;
  Members& operator=(const Members&) = delete;

  /// A call on a stack of matrices of the largest size, which only its results are made like.
  Call call(nb::handle threads) {
    Array like = matrices_[0].array();
    strides_ = {shape_[1] * shape_[2], shape_[2], 1};
    like.data = nullptr;
    like.shape = shape_;
    like.strides = strides_.data();
    like.stride_unit = like.entry_bytes;
    return {Matrices::of(like).value(), threads, name_};
  }

  nb::list arrays() const {
    nb::list result;
    for (const Matrices& one : matrices_) result.append(one.array().object);
    return result;
  }

  /// Calls body(list, run) on each run of matrices that have one layout.
  template <Real T, class Body>
  void for_lists(const Call& call, const Body& body) const {
    const auto release = call.release_gil();
    const Index count = shape_[0];
    std::vector<Batch<T>> views;
    std::vector<T*> addresses;
    std::vector<Index> sizes(3 * count);
    bool are_square = true;
    for (Index k = 0; k < count; ++k) {
      const Batch<T>& view = views.emplace_back(matrices_[k].at<T>({0, 1}));
      addresses.push_back(view.data());
      sizes[k] = view.rows();
      sizes[count + k] = view.cols();
      sizes[2 * count + k] = view.ld();
      are_square = are_square && view.rows() == view.cols();
    }
    if (overlap(views, false) && overlap(views, true)) {
      throw std::invalid_argument(name_ + ": cannot overwrite matrices that overlap");
    }
    const Executor& executor = call.executor();
    const Buffer<T*> data(executor, count);
    const Buffer<Index> numbers(executor, 3 * count);
    srscale::copy(executor, addresses, data);
    srscale::copy(executor, sizes, numbers);
    executor.synchronize();

    for (Index first = 0, end = 0; first < count; first = end) {
      const Layout layout = views[first].layout();
      while (end < count && views[end].layout() == layout) ++end;
      const auto size = static_cast<std::size_t>(end - first);
      const auto each = [&](Index row) {
        return std::span(numbers.data() + row * count + first, size);
      };
      body(MatrixList<T>{{data.data() + first, size},
                         shape_[1],
                         shape_[2],
                         layout,
                         {},
                         each(0),
                         each(are_square ? 0 : 1),
                         each(2)},
           Run{first, end - first});
    }
  }

 private:
  void check_like(const Array& array, const Array& first) const {
    const std::string name = name_ + "[" + std::to_string(matrices_.size()) + "]";
    if (!array.stream.is(first.stream)) {
      refuse(name, "must be on the same device and stream as " + name_ + "[0]");
    }
    if (array.type != first.type) {
      refuse(name, "has a dtype of " + name_of(array.type) + ", but " + name_ + "[0] has " +
                       name_of(first.type));
    }
  }

  /// Whether the extents of any two matrices overlap, or any two of their lines.
  template <Real T>
  static bool overlap(const std::vector<Batch<T>>& views, bool by_lines) {
    std::vector<std::pair<const T*, const T*>> extents;
    for (const Batch<T>& view : views) {
      const bool by_rows = view.layout() == Layout::row_major;
      const Index lines = by_rows ? view.rows() : view.cols();
      const Index length = by_rows ? view.cols() : view.rows();
      const Index step = by_lines ? 1 : lines;
      for (Index line = 0; line < lines && length > 0; line += step) {
        const T* const begin = view.data() + line * view.ld();
        extents.emplace_back(begin, begin + (step - 1) * view.ld() + length);
      }
    }
    std::ranges::sort(extents);
    const auto meet = [](const auto& a, const auto& b) { return b.first < a.second; };
    return std::ranges::adjacent_find(extents, meet) != extents.end();
  }

  std::string name_;
  std::vector<Matrices> matrices_;
  std::array<Index, 3> shape_;
  std::array<Index, 3> strides_{};
};

nb::object scale_list(const nb::list& given, bool columns, const nb::tuple& settings,
                      nb::handle on_error, nb::handle threads) {
  const ScaleOptions options = to_scale_options(settings);
  const bool raise = raises(on_error);
  Members members(given, columns, threads);
  const Call call = members.call(threads);
  return call.with_type([&]<class T>(T) {
    const Index pairs = (columns ? call.input().cols() : call.input().rows()) / 2;
    const auto d = ScalingArrays<T>::allocate(call, pairs, options.method);
    members.for_lists<T>(call, [&](const MatrixList<T>& list, Run run) {
      columns ? scale_columns(call.executor(), list, d.at(run), options)
              : scale_rows(call.executor(), list, d.at(run), options);
    });
    return call.outcome(raise, d.status, members.arrays(), d.c.result(), d.f.result(),
                        d.block_norms.result(), d.bound.result(), d.status.result(), nb::none(),
                        nb::none());
  });
}

nb::object apply_to_list(const nb::list& given, bool columns, const nb::tuple& blocks,
                         nb::handle ordering, nb::handle structure, bool inverse,
                         nb::handle on_error, nb::handle threads) {
  const ApplyOptions options{to_ordering(ordering), to_structure(structure), inverse};
  const bool raise = raises(on_error);
  Members members(given, columns, threads);
  const Call call = members.call(threads);
  return call.with_type([&]<class T>(T) {
    const Index pairs = (columns ? call.input().cols() : call.input().rows()) / 2;
    const auto d = given_scaling<T>(call, blocks, pairs);
    const auto status = call.new_numbers<Status>();
    members.for_lists<T>(call, [&](const MatrixList<T>& list, Run run) {
      columns ? apply_to_columns<T>(call.executor(), d.at(run), list, status.at(run), options)
              : apply_to_rows<T>(call.executor(), d.at(run), list, status.at(run), options);
    });
    return call.outcome_since(d.status, raise, status, members.arrays(), status.result());
  });
}

}  // namespace

void bind_lists(nb::module_& module) {
  define(module, "scale_list", scale_list);
  define(module, "apply_to_list", apply_to_list);
}

}  // namespace srscale::python
