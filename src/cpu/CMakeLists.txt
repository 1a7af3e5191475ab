# The CPU back end is compiled once for each instruction set, and executor.cpp chooses at run time.
set(sources dispatch.cpp inspect.cpp
  condition/condition.cpp condition/group.cpp
  factor/shortcuts.cpp factor/large_sr.cpp factor/large_pfaffian.cpp factor/small_skew.cpp
  factor/small_sr.cpp
  scale/careful.cpp scale/groups.cpp scale/lanes.cpp scale/list.cpp scale/scale.cpp
  scale/triangles.cpp)

set(flags_avx2 -mavx2 -mfma -mf16c -mbmi -mbmi2 -maes -mpclmul)
set(flags_avx512 ${flags_avx2} -mavx512f -mavx512vl -mavx512dq -mavx512bw)

# The SSE targets have no FMA, and vectors of unknown size cannot be members of a class.
set(unused_targets "HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")

# Adds sources for one instruction set to the library, and returns their target in `objects`.
function(srscale_add_objects name target)
  set(objects srscale_${name}_${target})
  add_library(${objects} OBJECT ${ARGN})
  target_include_directories(${objects} PRIVATE .. "${PROJECT_SOURCE_DIR}/include")
  target_compile_options(${objects} PRIVATE ${flags_${target}})
  target_compile_definitions(${objects} PRIVATE
    SRSCALE_TARGET=${target} "HWY_DISABLED_TARGETS=(${unused_targets})")
  target_link_libraries(${objects} PRIVATE hwy::hwy)
  # As a library's, its objects are linked after srscale's own, and in the order of these calls.
  target_link_libraries(srscale PRIVATE
    $<BUILD_INTERFACE:$<FILTER:$<TARGET_OBJECTS:${objects}>,EXCLUDE,cmake_pch>>)
  add_dependencies(srscale ${objects})
  set(objects ${objects} PARENT_SCOPE)
endfunction()

function(srscale_add_launcher name)
  srscale_add_objects(${name} ${target} launcher.cpp)
  target_compile_definitions(${objects} PRIVATE ${ARGN})
  # GCC 12 can rewrite a loop's stores as offsets from a null pointer, conclude that the function has
  # no effect, and drop its calls.
  target_compile_options(${objects} PRIVATE
    "$<$<CXX_COMPILER_ID:GNU>:-fno-ipa-modref;-fno-ipa-pure-const>")
endfunction()

# The order matters. Of an inline function that several objects define, the linker keeps the first,
# which must run on every CPU that any of them runs on.
set(targets baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND targets avx2 avx512)
endif()
if(SRSCALE_CPU_TARGETS)
  list(JOIN SRSCALE_CPU_TARGETS "|" chosen)
  list(FILTER targets INCLUDE REGEX "^(${chosen})$")
  if(NOT targets)
    message(FATAL_ERROR "SRSCALE_CPU_TARGETS names no instruction set of this processor")
  endif()
endif()
foreach(target IN LISTS targets)
  string(TOUPPER ${target} name)
  set_property(SOURCE executor.cpp TARGET_DIRECTORY srscale APPEND
               PROPERTY COMPILE_DEFINITIONS SRSCALE_WITH_${name})
  srscale_add_objects(cpu ${target} ${sources})
  srscale_for_shared_operations(srscale_add_launcher)
endforeach()
