add_library(srscale SHARED
  cpu/condition/group.cpp cpu/scale/careful.cpp cpu/scale/groups.cpp cpu/scale/lanes.cpp
  cpu/checks.cpp cpu/condition.cpp cpu/executor.cpp cpu/inspect.cpp cpu/lapack.cpp
  cpu/optimise.cpp cpu/parallel.cpp cpu/scale.cpp cpu/skew_cholesky.cpp cpu/sr.cpp
  cpu/openblas.cpp cpu/watch.cpp
  core/arguments.cpp core/condition.cpp core/executor.cpp core/factor.cpp core/inspect.cpp
  core/scaling.cpp core/types.cpp
  reference/checks.cpp reference/condition.cpp reference/executor.cpp reference/inspect.cpp
  reference/optimise.cpp reference/scale.cpp reference/skew_cholesky.cpp reference/sr.cpp)
add_library(srscale::srscale ALIAS srscale)
set_target_properties(srscale PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${SRSCALE_SOVERSION})
target_compile_features(srscale PUBLIC cxx_std_20)
target_include_directories(srscale
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE .)
# The SSE targets have no FMA, and vectors of unknown size cannot be members of a class.
target_compile_definitions(srscale PRIVATE
  SRSCALE_VERSION="${PROJECT_VERSION}"
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_link_libraries(srscale PRIVATE hwy::hwy OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
# OpenBLAS is loaded on first use. A wheel brings a copy under a name of its own.
target_include_directories(srscale SYSTEM PRIVATE
  "${OpenBlas_INCLUDE_DIR}" "${OpenBlas_LAPACK_INCLUDE_DIR}")
set(openblas SRSCALE_OPENBLAS="${OpenBlas_SONAME}" SRSCALE_OPENBLAS_FOLDER="${OpenBlas_FOLDER}")
if(SRSCALE_BUILD_WHEEL)
  set(openblas SRSCALE_OPENBLAS="${SRSCALE_WHEEL_OPENBLAS}")
endif()
set_property(SOURCE cpu/openblas.cpp PROPERTY COMPILE_DEFINITIONS ${openblas})

add_library(srscale_cuda_loader STATIC EXCLUDE_FROM_ALL core/cuda_loader.cpp)
target_include_directories(srscale_cuda_loader PUBLIC .)
target_compile_definitions(srscale_cuda_loader PRIVATE
  SRSCALE_CUDA_LIBRARY="libsrscale_cuda.so.${SRSCALE_SOVERSION}")
target_link_libraries(srscale_cuda_loader PUBLIC srscale PRIVATE ${CMAKE_DL_LIBS})

if(SRSCALE_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()
# For a wheel, or for the tests if an interpreter is named with -DPython_EXECUTABLE.
if(SRSCALE_BUILD_WHEEL
   OR (SRSCALE_BUILD_TESTS AND DEFINED CACHE{Python_EXECUTABLE} AND NOT SRSCALE_SANITIZE))
  add_subdirectory(python)
endif()
