// The reference back end: plain loops that share no arithmetic with the others.
#pragma once

#include "core/tasks.hpp"

namespace srscale::reference {

struct Context {};

#include "core/run-inl.hpp"

}  // namespace srscale::reference
