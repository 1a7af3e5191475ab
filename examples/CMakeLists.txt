# Each example is also a test.

add_executable(quickstart quickstart.cpp)
target_link_libraries(quickstart PRIVATE srscale::srscale)
add_test(NAME example.quickstart COMMAND quickstart)
set_tests_properties(example.quickstart PROPERTIES
  PASS_REGULAR_EXPRESSION "^ok, condition number 1\n")

add_executable(lqr_schedule lqr_schedule.cpp)
target_link_libraries(lqr_schedule PRIVATE srscale::srscale)
add_test(NAME example.lqr_schedule COMMAND lqr_schedule)

# The same source. It has no kernel of its own, so the host compiler builds it.
if(SRSCALE_WITH_CUDA)
  add_executable(lqr_schedule_cuda lqr_schedule.cpp)
  target_compile_definitions(lqr_schedule_cuda PRIVATE WITH_CUDA)
  target_link_libraries(lqr_schedule_cuda PRIVATE srscale::cuda CUDA::cudart)
  srscale_add_cuda_test(example.lqr_schedule $<TARGET_FILE:lqr_schedule_cuda> 3)
endif()
