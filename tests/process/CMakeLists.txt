# The library hides its threads and its way into OpenBLAS, so their sources are compiled in.
set(internals openblas.cpp parallel.cpp watch.cpp)
list(TRANSFORM internals PREPEND "${PROJECT_SOURCE_DIR}/src/cpu/")
add_executable(process_test process.cpp ${internals})
target_include_directories(process_test PRIVATE "${PROJECT_SOURCE_DIR}/src")
target_compile_definitions(process_test PRIVATE
  SRSCALE_OPENBLAS="${OpenBlas_SONAME}" SRSCALE_OPENBLAS_FOLDER="${OpenBlas_FOLDER}")
target_link_libraries(process_test PRIVATE
  srscale OpenMP::OpenMP_CXX GTest::gtest_main ${CMAKE_DL_LIBS})
add_test(NAME process COMMAND process_test)
