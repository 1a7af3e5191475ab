# The wheel: the Python package, with the program in srscale/bin and all libraries in srscale/lib.
# Only the component "wheel" is installed.

# A wheel cannot hold symbolic links, so each library's file is named by its soname.
set_target_properties(${libraries} PROPERTIES VERSION ${SRSCALE_SOVERSION})
install(TARGETS ${libraries} LIBRARY DESTINATION srscale/lib COMPONENT wheel NAMELINK_SKIP)
set(binaries "lib/$<TARGET_FILE_NAME:srscale>")
set(originals "$<TARGET_FILE:srscale>")

# An RPATH, unlike a RUNPATH, prefers our libsrscale to one in LD_LIBRARY_PATH.
set_target_properties(srscale_python PROPERTIES INSTALL_RPATH "$ORIGIN/lib")
target_link_options(srscale_python PRIVATE LINKER:--disable-new-dtags)
install(TARGETS srscale_python LIBRARY DESTINATION srscale COMPONENT wheel)
install(FILES src/python/_srscale_command.py DESTINATION . COMPONENT wheel)
install(DIRECTORY src/python/srscale DESTINATION . COMPONENT wheel PATTERN __pycache__ EXCLUDE)

if(TARGET srscale_cli)
  set_target_properties(srscale_cli PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")
  install(TARGETS srscale_cli RUNTIME DESTINATION srscale/bin COMPONENT wheel)
  list(APPEND binaries "bin/$<TARGET_FILE_NAME:srscale_cli>")
  list(APPEND originals "$<TARGET_FILE:srscale_cli>")
endif()

if(SRSCALE_WITH_CUDA)
  set_target_properties(srscale_cuda PROPERTIES CUDA_RUNTIME_LIBRARY Shared)
  # CUDA's libraries are too large to bring. NVIDIA's wheels have a folder for each of them with
  # CUDA 12, and one for all from CUDA 13 on.
  foreach(folder cu${CUDAToolkit_VERSION_MAJOR} cuda_runtime cublas cusolver)
    set_property(TARGET srscale_cuda APPEND PROPERTY
      INSTALL_RPATH "$ORIGIN/../../nvidia/${folder}/lib")
  endforeach()
endif()

find_program(SRSCALE_PATCHELF patchelf)
if(NOT SRSCALE_PATCHELF)
  message(FATAL_ERROR "srscale needs patchelf. On Debian or Ubuntu: apt install patchelf")
endif()
# A distribution's OpenBLAS can be too old to know the processor, and is then half as fast.
srscale_ask_python(openblas_folder scipy_openblas32 "get_lib_dir()")
install(CODE "
  set(PATCHELF \"${SRSCALE_PATCHELF}\")
  set(package \"\${CMAKE_INSTALL_PREFIX}/srscale\")
  set(binaries \"${binaries}\")
  set(originals \"${originals}\")
  set(openblas \"${openblas_folder}/libscipy_openblas.so\")
  set(openblas_name \"${SRSCALE_WHEEL_OPENBLAS}\")
  include(\"${CMAKE_CURRENT_LIST_DIR}/BundleLibraries.cmake\")"
  COMPONENT wheel)
