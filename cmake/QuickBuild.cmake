# Shortens a build that is only run here, for `./dev run` or with the sanitizers: the common headers
# are parsed once, and code that only steers, or that is the slow reference anyway, is optimised
# lightly.
set(standard <algorithm> <array> <atomic> <chrono> <cmath> <complex> <functional> <memory>
  <optional> <ranges> <span> <stdexcept> <string> <variant> <vector>)
target_precompile_headers(srscale PRIVATE ${standard})
target_compile_options(srscale PRIVATE -O1)
if(SRSCALE_BUILD_PROGRAM)
  foreach(target srscale_io srscale_cli)
    target_precompile_headers(${target} PRIVATE ${standard} <filesystem> <fmt/format.h>)
  endforeach()
  target_compile_options(srscale_io PRIVATE $<IF:$<BOOL:${SRSCALE_SANITIZE}>,-O0,-O2>)
  target_compile_options(srscale_cli PRIVATE $<IF:$<BOOL:${SRSCALE_SANITIZE}>,-O0,-O1>)
  set_property(SOURCE src/cli/command_line.cpp TARGET_DIRECTORY srscale_cli
               PROPERTY SKIP_PRECOMPILE_HEADERS ON)
endif()

# Each instruction set's launchers share the header of its hand-tuned kernels.
get_property(cpu_objects DIRECTORY src/cpu PROPERTY BUILDSYSTEM_TARGETS)
foreach(target IN LISTS cpu_objects)
  string(REGEX REPLACE "^srscale_[A-Za-z]+_" "srscale_cpu_" first ${target})
  if(SRSCALE_QUICK_BUILD)
    target_compile_definitions(${target} PRIVATE SRSCALE_QUICK_BUILD)
  endif()
  if(target STREQUAL first)
    target_precompile_headers(${target} PRIVATE ${standard} <hwy/highway.h>)
  else()
    target_precompile_headers(${target} REUSE_FROM ${first})
  endif()
endforeach()
