# The fuzzers need Clang, so they are a project of their own: see ./run.
cmake_minimum_required(VERSION 3.25)
if(NOT CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
  return()
endif()
project(srscale_fuzz LANGUAGES CXX)

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link ${sanitizers})
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_subdirectory(../../src/io io)

foreach(parser npy packed matrix_market delimited)
  add_executable(fuzz_${parser} ${parser}.cpp)
  target_link_libraries(fuzz_${parser} PRIVATE srscale_io)
  target_link_options(fuzz_${parser} PRIVATE -fsanitize=fuzzer ${sanitizers})
endforeach()
