# What to build, and the settings that all of srscale's targets share.

if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and examples" ON)
  set(SRSCALE_BUILD_TESTS ${BUILD_TESTING})
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
  endif()
endif()
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  set(SRSCALE_BUILD_WHEEL ON)
endif()
option(SRSCALE_BUILD_PROGRAM "Build the srscale program" ${PROJECT_IS_TOP_LEVEL})
option(SRSCALE_BUILD_BENCHMARKS "Build the benchmarks, for this machine's CPU" OFF)
option(SRSCALE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
set(SRSCALE_CPU_TARGETS "" CACHE STRING
    "Build the CPU back end for only these of baseline, avx2 and avx512")
set(SRSCALE_CUDA AUTO CACHE STRING "Build the CUDA back end: ON, OFF, or AUTO if nvcc is found")
option(SRSCALE_CUDA_ALL_GPUS "Build for every GPU that nvcc knows, not only for this machine's" OFF)

# A minor release may add members to the options structs, which changes the ABI.
set(SRSCALE_SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME main)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")

# With contraction off, only an explicit fma() is fused, so a formula gives the same bits wherever
# it is inlined. The other two flags change no result; they let loops with sqrt be vectorised.
add_compile_options(
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wpedantic;-Wshadow;-Werror=switch>"
  "$<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off;-fno-math-errno;-fno-trapping-math>")
if(SRSCALE_SANITIZE)
  add_compile_options(
    "$<$<COMPILE_LANGUAGE:CXX>:-fsanitize=address,undefined;-fno-sanitize-recover=all>"
    # The checks mislead this warning, and as calls they compile a third faster than inline.
    "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-maybe-uninitialized>"
    "$<$<COMPILE_LANG_AND_ID:CXX,GNU>:--param=asan-instrumentation-with-call-threshold=0>")
  add_link_options(-fsanitize=address,undefined)
endif()
