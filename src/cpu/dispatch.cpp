// The way in to the code of one instruction set.
#include "backend/operations.hpp"
#include "cpu/context.hpp"

namespace srscale::cpu::SRSCALE_TARGET {
SRSCALE_DEFINE_DISPATCH
}
