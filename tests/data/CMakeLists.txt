# Tests on third-party matrices, which need the program's readers.
add_executable(srscale_data_test factor.cpp)
target_link_libraries(srscale_data_test PRIVATE srscale_test_support srscale_io)
foreach(backend reference cpu)
  srscale_add_test(data.${backend} srscale_data_test --backend=${backend})
endforeach()
srscale_add_cuda_test(data.cuda $<TARGET_FILE:srscale_data_test> --backend=cuda)
