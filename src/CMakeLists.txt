file(GLOB sources CONFIGURE_DEPENDS core/*.cpp cpu/*.cpp cpu/scale/*.cpp reference/*.cpp)
list(FILTER sources EXCLUDE REGEX cuda_loader)
add_library(srscale SHARED ${sources})
add_library(srscale::srscale ALIAS srscale)
set_target_properties(srscale PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(srscale PUBLIC cxx_std_20)
target_include_directories(srscale
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE .)
# The SSE targets have no FMA, and vectors of unknown size cannot be members of a class.
target_compile_definitions(srscale PRIVATE
  SRSCALE_VERSION="${PROJECT_VERSION}"
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_link_libraries(srscale PRIVATE hwy::hwy OpenMP::OpenMP_CXX OpenBlas::OpenBlas)

add_library(srscale_cuda_loader STATIC EXCLUDE_FROM_ALL core/cuda_loader.cpp)
target_include_directories(srscale_cuda_loader PUBLIC .)
target_compile_definitions(srscale_cuda_loader PRIVATE
  SRSCALE_CUDA_LIBRARY="libsrscale_cuda.so.${PROJECT_VERSION_MAJOR}")
target_link_libraries(srscale_cuda_loader PUBLIC srscale PRIVATE ${CMAKE_DL_LIBS})

if(SRSCALE_BUILD_PROGRAM)
  foreach(part io cli)
    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${part}/CMakeLists.txt")
      add_subdirectory(${part})
    endif()
  endforeach()
endif()
# For a wheel, or for the tests if an interpreter is named with -DPython_EXECUTABLE.
if(SRSCALE_BUILD_WHEEL
   OR (SRSCALE_BUILD_TESTS AND DEFINED CACHE{Python_EXECUTABLE} AND NOT SRSCALE_SANITIZE))
  add_subdirectory(python)
endif()
