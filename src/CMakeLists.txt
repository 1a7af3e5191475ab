add_library(srscale SHARED
  api/arguments.cpp api/condition.cpp api/executor.cpp api/factor.cpp api/inspect.cpp
  api/list.cpp api/normal_form.cpp api/scaling.cpp api/types.cpp
  api/hamiltonian.cpp reference/hamiltonian.cpp reference/schur.cpp
  cpu/crew.cpp cpu/executor.cpp cpu/lapack.cpp cpu/openblas.cpp cpu/parallel.cpp cpu/watch.cpp
  reference/check_apply.cpp reference/checks.cpp reference/condition.cpp reference/executor.cpp
  reference/inspect.cpp reference/list.cpp reference/normal_form.cpp
  reference/optimise.cpp reference/scale.cpp reference/skew_cholesky.cpp reference/sr.cpp)
add_library(srscale::srscale ALIAS srscale)
set_target_properties(srscale PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${SRSCALE_SOVERSION})
target_compile_features(srscale PUBLIC cxx_std_20)
target_include_directories(srscale
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE .)
target_compile_definitions(srscale PRIVATE SRSCALE_VERSION="${PROJECT_VERSION}")
target_link_libraries(srscale PRIVATE hwy::hwy OpenMP::OpenMP_CXX ${CMAKE_DL_LIBS})
# OpenBLAS is loaded on first use. A wheel brings SciPy's build, under a name of its own.
target_include_directories(srscale SYSTEM PRIVATE
  "${OpenBlas_INCLUDE_DIR}" "${OpenBlas_LAPACK_INCLUDE_DIR}")
set(openblas SRSCALE_OPENBLAS="${OpenBlas_SONAME}" SRSCALE_OPENBLAS_FOLDER="${OpenBlas_FOLDER}")
if(SRSCALE_BUILD_WHEEL)
  set(openblas SRSCALE_OPENBLAS="${SRSCALE_WHEEL_OPENBLAS}" SRSCALE_OPENBLAS_PREFIX="scipy_")
endif()
set_property(SOURCE cpu/openblas.cpp PROPERTY COMPILE_DEFINITIONS ${openblas})
add_subdirectory(cpu)

add_library(srscale_cuda_loader STATIC EXCLUDE_FROM_ALL backend/cuda_loader.cpp)
target_include_directories(srscale_cuda_loader PUBLIC .)
target_compile_definitions(srscale_cuda_loader PRIVATE
  SRSCALE_CUDA_LIBRARY="libsrscale_cuda.so.${SRSCALE_SOVERSION}")
target_link_libraries(srscale_cuda_loader PUBLIC srscale PRIVATE ${CMAKE_DL_LIBS})
add_subdirectory(c)

if(SRSCALE_BUILD_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()
# For a wheel, or for the tests if an interpreter is named with -DPython_EXECUTABLE.
if(SRSCALE_BUILD_WHEEL
   OR (SRSCALE_BUILD_TESTS AND DEFINED CACHE{Python_EXECUTABLE} AND NOT SRSCALE_SANITIZE))
  add_subdirectory(python)
endif()
