# The fuzzers build this folder without the top-level project.
find_package(fmt REQUIRED)
find_package(FastFloat REQUIRED)

add_library(srscale_io STATIC
  delimited.cpp delimited_cells.cpp delimited_labels.cpp display.cpp error.cpp file.cpp literal.cpp
  matrix_market.cpp npy.cpp npy_header.cpp number.cpp octave.cpp output_set.cpp prose.cpp reader.cpp
  text.cpp writer.cpp)
set_target_properties(srscale_io PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(srscale_io PUBLIC cxx_std_20)
target_include_directories(srscale_io PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(srscale_io PUBLIC fmt::fmt PRIVATE FastFloat::fast_float)
