# Each example is also a test.

add_executable(quickstart quickstart.cpp)
target_link_libraries(quickstart PRIVATE srscale::srscale)
add_test(NAME example.quickstart COMMAND quickstart)
set_tests_properties(example.quickstart PROPERTIES
  PASS_REGULAR_EXPRESSION "^ok, condition number 1\n")

add_executable(subspace_iteration subspace_iteration.cpp)
target_link_libraries(subspace_iteration PRIVATE srscale::srscale OpenBlas::OpenBlas)
add_test(NAME example.subspace_iteration COMMAND subspace_iteration)

# The same source. It has no kernel of its own, so the host compiler builds it.
if(SRSCALE_WITH_CUDA)
  add_executable(subspace_iteration_cuda subspace_iteration.cpp)
  target_compile_definitions(subspace_iteration_cuda PRIVATE WITH_CUDA)
  target_link_libraries(subspace_iteration_cuda PRIVATE
    srscale::cuda OpenBlas::OpenBlas CUDA::cudart CUDA::cublas)
  srscale_add_cuda_test(example.subspace_iteration $<TARGET_FILE:subspace_iteration_cuda> 4)
endif()
