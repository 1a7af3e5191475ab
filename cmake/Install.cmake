# What is installed: a wheel's contents, or the libraries with their CMake package.

set(libraries srscale)
if(SRSCALE_WITH_CUDA)
  list(APPEND libraries srscale_cuda)
  # With an older cuBLAS or cuSOLVER, loading fails, and not some later call.
  target_link_options(srscale_cuda PRIVATE LINKER:-z,now)
  # The toolkit's libraries are often in no standard place.
  set_target_properties(srscale_cuda PROPERTIES
    INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON)
endif()

# Hidden visibility alone still exports what the libraries instantiate of the standard library.
set(exports "${CMAKE_CURRENT_LIST_DIR}/exports.map")
set_property(TARGET ${libraries} APPEND PROPERTY LINK_OPTIONS "LINKER:--version-script=${exports}")
set_property(TARGET ${libraries} APPEND PROPERTY LINK_DEPENDS "${exports}")

if(SRSCALE_BUILD_WHEEL)
  include(Wheel)
  return()
endif()

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/srscale")
install(TARGETS srscale EXPORT srscale-targets)
install(EXPORT srscale-targets NAMESPACE srscale:: DESTINATION "${package_dir}")
install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/srscale" TYPE INCLUDE)
if(SRSCALE_WITH_CUDA)
  install(TARGETS srscale_cuda EXPORT srscale-cuda-targets COMPONENT cuda)
  install(EXPORT srscale-cuda-targets NAMESPACE srscale:: DESTINATION "${package_dir}"
          COMPONENT cuda)
endif()

include(Languages)

include(CMakePackageConfigHelpers)
set(version_file "${PROJECT_BINARY_DIR}/package/srscale-config-version.cmake")
# A consumer is compiled anew, so what it needs is the API, which only ever grows.
write_basic_package_version_file("${version_file}" COMPATIBILITY SameMajorVersion)
install(FILES "${CMAKE_CURRENT_LIST_DIR}/srscale-config.cmake" "${version_file}"
        DESTINATION "${package_dir}")

if(PROJECT_IS_TOP_LEVEL)
  include(Packages)
endif()
