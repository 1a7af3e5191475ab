# What only the CUDA back end has. The typed suite holds it to everything else.
add_executable(srscale_cuda_tests devices.cpp kernels.cpp solvers.cpp streams.cpp workspace.cpp)
srscale_precompile_test_headers(srscale_cuda_tests)
target_include_directories(srscale_cuda_tests PRIVATE "${PROJECT_SOURCE_DIR}/kernels")
target_link_libraries(srscale_cuda_tests PRIVATE
  srscale_test_support srscale::cuda CUDA::cusolver ${CMAKE_DL_LIBS})
if(CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL "Shared")
  target_link_libraries(srscale_cuda_tests PRIVATE CUDA::cudart)
else()
  target_link_libraries(srscale_cuda_tests PRIVATE CUDA::cudart_static)
endif()

set(program $<TARGET_FILE:srscale_cuda_tests>)
srscale_add_cuda_test(cuda ${program} --backend=cuda --gtest_filter=-NoGpu.*:TwoGpus.*)
srscale_add_ptxrun_test(cuda.ptxrun.t4 --device t4 ${program} --backend=cuda --gtest_filter=-NoGpu.*:TwoGpus.*)

srscale_add_test(cuda.no_gpu ${program} --gtest_filter=NoGpu.*)
set_tests_properties(cuda.no_gpu PROPERTIES ENVIRONMENT CUDA_VISIBLE_DEVICES=-1)

srscale_add_test(cuda.two_gpus.gpu ${program} --gtest_filter=TwoGpus.*)
set_tests_properties(cuda.two_gpus.gpu PROPERTIES LABELS gpu)
srscale_add_ptxrun_test(cuda.two_gpus.ptxrun --gpus 2 ${program} --gtest_filter=TwoGpus.*)

# These cases use buffers, scratch of our own, and Thrust's.
srscale_add_ptxrun_test(cuda.ptxrun.no_pools --no-memory-pools
                        ${program} --backend=cuda --gtest_filter=Kernels/0.Strips*:LargeBatches.*)

# Neither of these two needs third-party data, so this holds for a lone clone.
if(TEST cuda.ptxrun)
  add_test(NAME cuda.every_kernel_ran WORKING_DIRECTORY "${PROJECT_BINARY_DIR}"
    COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/every_kernel_ran" suite.cuda.kernels cuda.kernels)
  set_tests_properties(cuda.every_kernel_ran PROPERTIES LABELS ptxrun FIXTURES_REQUIRED kernels)
  set_tests_properties(cuda.ptxrun PROPERTIES FIXTURES_SETUP kernels)
endif()

if(TEST cuda.ptxrun AND SRSCALE_BUILD_BENCHMARKS)
  add_test(NAME cuda.paths COMMAND python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/paths.py"
    --build "${PROJECT_BINARY_DIR}" --ptxrun "${SRSCALE_PTXRUN}")
  set_tests_properties(cuda.paths PROPERTIES LABELS ptxrun
    ENVIRONMENT "CUDACXX=${CMAKE_CUDA_COMPILER};PYTHONPATH=${PROJECT_SOURCE_DIR}/bench/gpu")
endif()

# Another seed runs the blocks, warps and lanes in another order.
foreach(seed 2 3)
  srscale_add_ptxrun_test(cuda.ptxrun.seed${seed} --seed ${seed}
                          ${program} --backend=cuda --gtest_filter=Kernels/0.*)
endforeach()
