# Finds OpenBLAS, which brings LAPACK with it, as the target OpenBlas::OpenBlas. To load it at
# run time instead, there are OpenBlas_SONAME and OpenBlas_FOLDER.
find_library(OpenBlas_LIBRARY openblas)
find_path(OpenBlas_INCLUDE_DIR openblas_config.h PATH_SUFFIXES openblas)
find_path(OpenBlas_LAPACK_INCLUDE_DIR lapack.h HINTS ${OpenBlas_INCLUDE_DIR})

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(OpenBlas
  REQUIRED_VARS OpenBlas_LIBRARY OpenBlas_INCLUDE_DIR OpenBlas_LAPACK_INCLUDE_DIR)

set(OpenBlas_SONAME libopenblas.so.0)
cmake_path(GET OpenBlas_LIBRARY PARENT_PATH OpenBlas_FOLDER)

if(OpenBlas_FOUND AND NOT TARGET OpenBlas::OpenBlas)
  add_library(OpenBlas::OpenBlas UNKNOWN IMPORTED)
  set_target_properties(OpenBlas::OpenBlas PROPERTIES
    IMPORTED_LOCATION "${OpenBlas_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${OpenBlas_INCLUDE_DIR};${OpenBlas_LAPACK_INCLUDE_DIR}")
endif()
