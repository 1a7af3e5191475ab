# The fuzzers build this folder without the top-level project.
find_package(fmt REQUIRED)
find_package(FastFloat REQUIRED)
find_package(ZLIB QUIET)
find_library(SRSCALE_MINIZIP minizip)
find_library(SRSCALE_MATIO matio)
find_path(SRSCALE_MATIO_INCLUDE_DIR matio.h)
if(NOT ZLIB_FOUND OR NOT SRSCALE_MINIZIP OR NOT SRSCALE_MATIO OR NOT SRSCALE_MATIO_INCLUDE_DIR)
  message(FATAL_ERROR "The srscale program needs zlib, minizip and matio. On Debian or Ubuntu: "
                      "apt install zlib1g-dev libminizip-dev libmatio-dev")
endif()

add_library(srscale_io STATIC
  child.cpp delimited.cpp delimited_cells.cpp delimited_labels.cpp display.cpp error.cpp file.cpp
  literal.cpp mat.cpp mat_layout.cpp matrix_market.cpp npy.cpp npy_header.cpp number.cpp octave.cpp
  output_set.cpp prose.cpp reader.cpp several.cpp source.cpp text.cpp unpack.cpp writer.cpp)
set_target_properties(srscale_io PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(srscale_io PUBLIC cxx_std_20)
target_include_directories(srscale_io PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(srscale_io
  PUBLIC fmt::fmt PRIVATE FastFloat::fast_float ZLIB::ZLIB ${SRSCALE_MINIZIP} ${CMAKE_DL_LIBS})

# matio is loaded by its soname, on first use.
file(REAL_PATH "${SRSCALE_MATIO}" matio_file)
string(REGEX MATCH "libmatio\\.so(\\.[0-9]+)?" matio_soname "${matio_file}")
set_property(SOURCE mat.cpp PROPERTY COMPILE_DEFINITIONS SRSCALE_MATIO="${matio_soname}")
target_include_directories(srscale_io SYSTEM PRIVATE "${SRSCALE_MATIO_INCLUDE_DIR}")

# These only steer libraries or run once, and optimising them would lengthen the first build.
if(NOT SRSCALE_SANITIZE)
  set_property(SOURCE child.cpp mat.cpp mat_layout.cpp several.cpp source.cpp unpack.cpp
    PROPERTY COMPILE_OPTIONS -O1)
endif()
