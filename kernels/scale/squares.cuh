// `local` and `equal` in one launch, on the matrices that square_plan.hpp describes.
#pragma once

#include "backend/tasks/list.hpp"
#include "context.cuh"

namespace srscale::cuda {

/// False, with nothing done, for other matrices.
///
/// Unless `stray` is null, all of R is read, and `out` receives all of it. If a matrix has anything
/// but ±0 outside its triangle, it is treated as a bad one, and `stray` is set to 1.
template <class T>
bool scale_squares(const Context& context, const ScaleTask<T>& task, int* stray = nullptr);

template <class T>
bool scale_squares(const Context& context, const ScaleListTask<T>& task);

}  // namespace srscale::cuda
