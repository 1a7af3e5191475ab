# The libraries that srscale is built on, and the CUDA compiler if there is one.

# find_package(), but a missing library is reported by the name of its Debian package.
macro(srscale_require debian_package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "srscale needs ${name}. On Debian or Ubuntu: apt install ${debian_package}")
  endif()
endmacro()

srscale_require(libhwy-dev hwy 1.0.3 CONFIG)
srscale_require("g++ (or libomp-dev for Clang)" OpenMP COMPONENTS CXX)
srscale_require("libopenblas-dev liblapacke-dev" OpenBlas MODULE)

set(SRSCALE_WITH_CUDA OFF)
if(SRSCALE_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    set(SRSCALE_WITH_CUDA ON)
  elseif(NOT SRSCALE_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "SRSCALE_CUDA is ${SRSCALE_CUDA}, but nvcc was not found")
  endif()
endif()

if(SRSCALE_WITH_CUDA)
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    # Machine code for each family, and PTX at both ends for the GPUs between and after them.
    set(CMAKE_CUDA_ARCHITECTURES 75 80-real 86-real 90-real 100-real 120)
  endif()
  enable_language(CUDA)
  find_package(CUDAToolkit REQUIRED)
  if(CMAKE_VERSION VERSION_LESS 3.25.2)
    # These versions do not know that nvcc has C++20.
    set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
    set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
    list(APPEND CMAKE_CUDA_COMPILE_FEATURES cuda_std_20)
  endif()
  set(CMAKE_CUDA_STANDARD 20)
  set(CMAKE_CUDA_STANDARD_REQUIRED ON)
  set(CMAKE_CUDA_VISIBILITY_PRESET hidden)
endif()
message(STATUS "srscale: CUDA back end ${SRSCALE_WITH_CUDA}")
