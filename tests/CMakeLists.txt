srscale_require("libgtest-dev libgmock-dev" GTest CONFIG)

set(SRSCALE_SHARED_DIR "${PROJECT_SOURCE_DIR}/../shared" CACHE PATH
    "Third-party test data, which is not part of the project. Tests skip without it.")
set(SRSCALE_PTXRUN "${CMAKE_CURRENT_SOURCE_DIR}/ptxrun/ptxrun" CACHE FILEPATH
    "Runs CUDA programs on the CPU")

# The tests are many and short, so compiling them takes longer than running them.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-O0>")

function(srscale_precompile_test_headers target)
  target_precompile_headers(${target} PRIVATE
    <gmock/gmock.h> <complex> <filesystem> <numeric> <random> <ranges> <span>)
endfunction()

add_library(srscale_test_support STATIC support/main.cpp support/matrices.cpp support/spectra.cpp)
target_include_directories(srscale_test_support PUBLIC .)
target_compile_options(srscale_test_support PRIVATE -O1)
target_compile_definitions(srscale_test_support PRIVATE SRSCALE_SHARED_DIR="${SRSCALE_SHARED_DIR}")
target_link_libraries(srscale_test_support
  PUBLIC srscale srscale_cuda_loader GTest::gmock PRIVATE hwy::hwy gmp ${CMAKE_DL_LIBS})

# A program that links srscale_test_support exits with 77 if it skipped all of its cases.
function(srscale_add_test name)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

# The arguments are ptxrun's options, and then the command.
function(srscale_add_ptxrun_test name)
  if(SRSCALE_WITH_CUDA AND EXISTS "${SRSCALE_PTXRUN}"
     AND CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL "Shared")
    srscale_add_test(${name} "${SRSCALE_PTXRUN}" ${ARGN})
    set_tests_properties(${name} PROPERTIES
      LABELS ptxrun ENVIRONMENT "CUDACXX=${CMAKE_CUDA_COMPILER}")
  endif()
endfunction()

# Runs a test program on a real GPU, where there is one, and under ptxrun, which lists its kernels.
function(srscale_add_cuda_test name)
  if(SRSCALE_WITH_CUDA)
    srscale_add_test(${name}.gpu ${ARGN})
    set_tests_properties(${name}.gpu PROPERTIES LABELS gpu)
    srscale_add_ptxrun_test(${name}.ptxrun --kernels "${PROJECT_BINARY_DIR}/${name}.kernels"
                            ${ARGN})
  endif()
endfunction()

# One suite for every back end. It loads CUDA on demand, as the program does.
add_executable(srscale_suite
  suite/condition.cpp suite/condition_blocks.cpp suite/inspect.cpp suite/large_offsets.cpp
  suite/optimise.cpp suite/optimise_optimal.cpp suite/paper.cpp suite/pfaffian.cpp suite/pivots.cpp
  suite/apply_checked.cpp suite/c_interface.cpp suite/condition_graded.cpp suite/scale.cpp
  suite/list.cpp suite/normal_form.cpp
  suite/hamiltonian.cpp suite/riccati.cpp
  suite/scale_edges.cpp suite/scale_vectors.cpp suite/shortcuts.cpp
  suite/skew_cholesky.cpp suite/sr.cpp)
srscale_precompile_test_headers(srscale_suite)
# It links OpenBLAS as a user might, to see that its settings are left alone.
target_link_libraries(srscale_suite PRIVATE srscale_test_support OpenBlas::OpenBlas gmp)
target_link_options(srscale_suite PRIVATE LINKER:--no-as-needed)
# Plain `cpu` is the best instruction set that was built and that this CPU has.
set(backends reference cpu)
if(NOT SRSCALE_CPU_TARGETS OR SRSCALE_CPU_TARGETS MATCHES "avx2;avx512")
  list(APPEND backends cpu:AVX2)
endif()
if(NOT SRSCALE_CPU_TARGETS OR SRSCALE_CPU_TARGETS MATCHES "baseline;")
  list(APPEND backends cpu:baseline)
endif()
foreach(backend IN LISTS backends)
  string(REPLACE ":" "." name suite.${backend})
  srscale_add_test(${name} srscale_suite --backend=${backend})
endforeach()
srscale_add_cuda_test(suite.cuda $<TARGET_FILE:srscale_suite> --backend=cuda)
# Of all supported GPUs, the T4 has the least shared memory.
srscale_add_ptxrun_test(suite.cuda.ptxrun.t4 --device t4 $<TARGET_FILE:srscale_suite> --backend=cuda)
if(TEST suite.cuda.ptxrun)
  set_tests_properties(suite.cuda.ptxrun PROPERTIES FIXTURES_SETUP kernels)
endif()
add_test(NAME suite.skips_show COMMAND sh -c "\"$0\" \"$@\"; test $? = 77"
  $<TARGET_FILE:srscale_suite> --backend=reference --gtest_filter=Sr/*.AgreesWithTheReference)

add_subdirectory(process)
if(SRSCALE_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(data)
endif()
if(SRSCALE_WITH_CUDA)
  add_subdirectory(cuda)
  add_test(NAME ptxrun COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/ptxrun/tests/run")
  set_tests_properties(ptxrun PROPERTIES LABELS ptxrun ENVIRONMENT "CUDACXX=${CMAKE_CUDA_COMPILER}")
endif()
