# Installs what C, Fortran, Octave and MATLAB need. The Fortran module and the MEX file fit only the
# compiler or the program that they were built for, so they are installed as source.

set(matlab_dir "${CMAKE_INSTALL_DATADIR}/srscale/matlab")
set(full_matlab_dir "${CMAKE_INSTALL_FULL_DATADIR}/srscale/matlab")

# Every path is relative, so that the installation can be moved.
function(srscale_path variable from to)
  cmake_path(RELATIVE_PATH to BASE_DIRECTORY "${from}" OUTPUT_VARIABLE path)
  set(${variable} "${path}" PARENT_SCOPE)
endfunction()
srscale_path(pkgconfig_to_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
srscale_path(prefix_to_include "${CMAKE_INSTALL_PREFIX}" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
srscale_path(prefix_to_matlab "${CMAKE_INSTALL_PREFIX}" "${full_matlab_dir}")
srscale_path(mex_to_include "${full_matlab_dir}/+srscale/+internal" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
srscale_path(mex_to_lib "${full_matlab_dir}/+srscale/+internal" "${CMAKE_INSTALL_FULL_LIBDIR}")

configure_file(src/c/srscale.pc.in package/srscale.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/package/srscale.pc"
        DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

install(DIRECTORY src/fortran/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/srscale")

configure_file(src/octave/build.m.in package/build.m @ONLY)
install(DIRECTORY src/octave/+srscale DESTINATION "${matlab_dir}")
install(FILES "${PROJECT_BINARY_DIR}/package/build.m" DESTINATION "${matlab_dir}/+srscale")
install(FILES src/api/names.hpp src/api/ordering.hpp src/api/triangles.hpp
        DESTINATION "${matlab_dir}/+srscale/+internal/api")
