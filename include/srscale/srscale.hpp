/// @file
/// The whole of srscale's C++ interface.
#pragma once

#include "srscale/batch.hpp"
#include "srscale/buffer.hpp"
#include "srscale/condition.hpp"
#include "srscale/cuda.hpp"
#include "srscale/executor.hpp"
#include "srscale/factor.hpp"
#include "srscale/gram.hpp"
#include "srscale/inspect.hpp"
#include "srscale/scaling.hpp"
#include "srscale/types.hpp"
