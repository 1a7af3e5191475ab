srscale_require(libbenchmark-dev benchmark CONFIG)
srscale_require(libeigen3-dev Eigen3 CONFIG)

# The peers are built for this CPU, as their users would build them. The library is not.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(srscale_bench EXCLUDE_FROM_ALL ${sources})
target_compile_options(srscale_bench PRIVATE -march=native -ffp-contract=fast)
target_link_libraries(srscale_bench PRIVATE
  srscale benchmark::benchmark Eigen3::Eigen OpenBlas::OpenBlas OpenMP::OpenMP_CXX hwy::hwy)

if(SRSCALE_WITH_CUDA AND EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/gpu/CMakeLists.txt")
  add_subdirectory(gpu)
endif()
