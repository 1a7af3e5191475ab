srscale_require("libgtest-dev libgmock-dev" GTest CONFIG)

set(SRSCALE_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Test data and ptxrun, which are not part of the project. Tests skip without them.")
set(SRSCALE_PTXRUN "${SRSCALE_SHARED_DIR}/ptxrun/ptxrun" CACHE FILEPATH
    "Runs CUDA programs on the CPU")

# The tests are many and short, so compiling them takes longer than running them.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-O0>")

add_library(srscale_test_support STATIC support/main.cpp support/matrices.cpp)
target_include_directories(srscale_test_support PUBLIC .)
target_compile_options(srscale_test_support PRIVATE -O1)
target_compile_definitions(srscale_test_support PRIVATE SRSCALE_SHARED_DIR="${SRSCALE_SHARED_DIR}")
target_link_libraries(srscale_test_support
  PUBLIC srscale srscale_cuda_loader GTest::gmock PRIVATE hwy::hwy)

# Runs a test program on a real GPU, and under ptxrun. Either skips where it cannot run.
function(srscale_add_cuda_test name)
  if(NOT SRSCALE_WITH_CUDA)
    return()
  endif()
  add_test(NAME ${name}.gpu COMMAND ${ARGN})
  set_tests_properties(${name}.gpu PROPERTIES SKIP_RETURN_CODE 77 LABELS gpu)
  if(EXISTS "${SRSCALE_PTXRUN}" AND CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL "Shared")
    add_test(NAME ${name}.ptxrun COMMAND "${SRSCALE_PTXRUN}" ${ARGN})
    set_tests_properties(${name}.ptxrun PROPERTIES LABELS ptxrun)
  endif()
endfunction()

# One suite for every back end. It loads CUDA on demand, as the program does.
add_executable(srscale_suite
  suite/condition.cpp suite/condition_blocks.cpp suite/inspect.cpp suite/large_offsets.cpp
  suite/optimise.cpp suite/optimise_optimal.cpp suite/paper.cpp suite/scale.cpp
  suite/scale_edges.cpp suite/scale_vectors.cpp suite/skew_cholesky.cpp suite/sr.cpp)
target_link_libraries(srscale_suite PRIVATE srscale_test_support)
foreach(backend reference cpu cpu:AVX2 cpu:baseline)
  string(REPLACE ":" "." name suite.${backend})
  add_test(NAME ${name} COMMAND srscale_suite --backend=${backend})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
srscale_add_cuda_test(suite.cuda $<TARGET_FILE:srscale_suite> --backend=cuda)

if(SRSCALE_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(data)
endif()
if(SRSCALE_WITH_CUDA)
  add_subdirectory(cuda)
endif()
