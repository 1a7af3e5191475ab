# CPack: one tarball, and Debian packages. CUDA gets its own, so that the CPU needs no toolkit.

set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "The srscale project" CACHE STRING "The Debian packages' maintainer")
set(CPACK_PACKAGE_DESCRIPTION
    "A C++ library and a program that condition the factors S and R of G = SR.")
set(CPACK_PACKAGE_FILE_NAME
    "srscale-${PROJECT_VERSION}-${CMAKE_SYSTEM_NAME}-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_STRIP_FILES ON)

set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# The package keeps its name when the soname changes, so a later version may not do.
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY "=")
set(CPACK_DEBIAN_MAIN_PACKAGE_NAME srscale)
set(CPACK_DEBIAN_MAIN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS libopenblas0)  # It is loaded, not linked.
if(SRSCALE_BUILD_PROGRAM)
  set(CPACK_DEBIAN_MAIN_PACKAGE_RECOMMENDS "libmatio11 | libmatio-dev")  # For .mat files.
endif()

if(SRSCALE_WITH_CUDA)
  # dpkg-shlibdeps cannot name the packages of a toolkit that dpkg did not install. These are
  # NVIDIA's names; the main package brings the C and C++ libraries.
  set(toolkit "${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR}")
  set(CPACK_DEBIAN_CUDA_PACKAGE_NAME srscale-cuda)
  list(JOIN CMAKE_CUDA_ARCHITECTURES ", " architectures)
  set(CPACK_DEBIAN_CUDA_DESCRIPTION "The CUDA back end of srscale, built for ${architectures}.")
  string(JOIN ", " CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "srscale (= ${PROJECT_VERSION})"
         cuda-cudart-${toolkit} libcublas-${toolkit} libcusolver-${toolkit})
  set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS srscale-cuda)
else()
  # Unless it is named, CPack ignores a lone component, and the settings for it above.
  set(CPACK_COMPONENTS_ALL main)
endif()

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/(build|dist)/")
include(CPack)
