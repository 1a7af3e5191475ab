srscale_require(libbenchmark-dev benchmark CONFIG)
srscale_require(libeigen3-dev Eigen3 CONFIG)

# The peers are built for this CPU, as their users would build them. The library is not.
add_executable(srscale_bench EXCLUDE_FROM_ALL
  condition.cpp factor.cpp main.cpp memory.cpp normal_form.cpp optimise.cpp race.cpp scale.cpp
  scale_peers.cpp)
target_compile_options(srscale_bench PRIVATE -march=native -ffp-contract=fast
  # GCC 12 warns falsely, in Eigen's AVX-512 code and in std::string.
  -Wno-maybe-uninitialized -Wno-restrict)
target_link_libraries(srscale_bench PRIVATE
  srscale lapacke benchmark::benchmark Eigen3::Eigen OpenBlas::OpenBlas OpenMP::OpenMP_CXX hwy::hwy)

# SLICOT is under the GPL, so only this program links it.
target_sources(srscale_bench PRIVATE hamiltonian.cpp)
find_library(SRSCALE_SLICOT_LIBRARY slicot)
if(SRSCALE_SLICOT_LIBRARY)
  set_property(SOURCE hamiltonian.cpp PROPERTY COMPILE_DEFINITIONS SRSCALE_WITH_SLICOT)
  target_link_libraries(srscale_bench PRIVATE "${SRSCALE_SLICOT_LIBRARY}")
endif()

if(SRSCALE_WITH_CUDA)
  add_subdirectory(gpu)
endif()
