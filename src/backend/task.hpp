// A task is what a back end is asked to do: a plain struct of checked arguments, fit to pass to a
// kernel. Its batch is never empty, and the public headers say what each of its results means.
// The tasks are in tasks/, and operations.hpp lists them.
#pragma once

#include "backend/views.hpp"

/// Instantiates a back end's `run` for one task, inside the back end's namespace.
#define SRSCALE_INSTANTIATE_RUN(Name)                    \
  template void run(const Context&, const Name<float>&); \
  template void run(const Context&, const Name<double>&)
