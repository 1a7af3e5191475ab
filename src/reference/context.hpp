// The reference back end: plain loops that share no arithmetic with the others.
#pragma once

#include "backend/task.hpp"

namespace srscale::reference {

struct Context {};

}  // namespace srscale::reference
