/// @file
/// The whole of srscale's C++ interface. What is in `srscale::detail` is no part of it.
///
/// In the comments, u is the unit roundoff of the entries' type, `count` is the number of matrices,
/// and n is the number of pairs in each. An array must have exactly the size given.
#pragma once

#include "srscale/batch.hpp"
#include "srscale/buffer.hpp"
#include "srscale/condition.hpp"
#include "srscale/cuda.hpp"
#include "srscale/executor.hpp"
#include "srscale/factor.hpp"
#include "srscale/gram.hpp"
#include "srscale/hamiltonian.hpp"
#include "srscale/inspect.hpp"
#include "srscale/list.hpp"
#include "srscale/normal_form.hpp"
#include "srscale/scaling.hpp"
#include "srscale/types.hpp"
