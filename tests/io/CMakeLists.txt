find_package(GTest REQUIRED)

add_executable(io_test
  delimited_test.cpp display_test.cpp literal_test.cpp matrix_market_test.cpp npy_test.cpp
  octave_test.cpp output_set_test.cpp text_test.cpp writer_test.cpp)
srscale_precompile_test_headers(io_test)
target_link_libraries(io_test PRIVATE srscale_io GTest::gmock GTest::gtest_main)
add_test(NAME io COMMAND io_test)
