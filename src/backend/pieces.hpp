// The part of a task that is `count` matrices from `first` on.
#pragma once

#include "backend/tasks/scale.hpp"

namespace srscale {

template <class T>
Pairs<T> piece_of(Pairs<T> view, Index first, Index count) {
  view.count = count;
  if (view.data != nullptr) view.data += first * view.stride;
  return view;
}

template <class T>
Blocks<T> piece_of(Blocks<T> d, Index first, Index count) {
  const auto skip = [&](auto*& array, Index stride) {
    if (array != nullptr) array += first * stride;
  };
  d.count = count;
  for (T** per_pair : {&d.c, &d.f, &d.norms}) skip(*per_pair, d.pairs);
  for (T** per_matrix : {&d.bound, &d.lower_bound}) skip(*per_matrix, 1);
  skip(d.status, 1);
  skip(d.iterations, 1);
  return d;
}

template <class T>
ScaleTask<T> piece_of(const ScaleTask<T>& task, Index first, Index count) {
  return {piece_of(task.in, first, count), piece_of(task.out, first, count),
          piece_of(task.d, first, count), task.rule};
}

template <class T>
DirectTask<T> piece_of(const DirectTask<T>& task, Index first, Index count) {
  return {piece_of(task.in, first, count), piece_of(task.partner, first, count),
          piece_of(task.d, first, count), task.unique};
}

}  // namespace srscale
