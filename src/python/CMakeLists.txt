srscale_require("python3-dev" Python 3.10 COMPONENTS Interpreter Development.Module)

# Runs Python code that prints a folder of one of its packages.
function(srscale_ask_python variable package folder)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c "import ${package}; print(${package}.${folder})"
    OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed ERROR_QUIET)
  if(failed)
    message(FATAL_ERROR "srscale needs ${package}: ${Python_EXECUTABLE} -m pip install ${package}")
  endif()
  set(${variable} "${output}" PARENT_SCOPE)
endfunction()
srscale_ask_python(numpy_include numpy "get_include()")
srscale_ask_python(nanobind_ROOT nanobind "cmake_dir()")
find_package(nanobind 3.0 CONFIG REQUIRED)

nanobind_add_module(srscale_python NB_SUPPRESS_WARNINGS NOMINSIZE PROTECT_STACK
  array.cpp call.cpp condition.cpp factor.cpp inspect.cpp list.cpp matrices.cpp module.cpp
  hamiltonian.cpp normal_form.cpp ordering.cpp scaling.cpp signals.cpp)
target_include_directories(srscale_python SYSTEM PRIVATE "${numpy_include}")
target_link_libraries(srscale_python PRIVATE srscale srscale_cuda_loader)
set_target_properties(srscale_python PROPERTIES OUTPUT_NAME _core)
# nanobind's own sources are not written for our warnings.
get_directory_property(nanobind_targets BUILDSYSTEM_TARGETS)
list(FILTER nanobind_targets INCLUDE REGEX ^nanobind)
set_property(TARGET ${nanobind_targets} APPEND PROPERTY COMPILE_OPTIONS -w)

if(NOT SRSCALE_BUILD_WHEEL)
  # A package to import from the build tree. Its sources are links, so edits need no rebuild.
  set(site "${PROJECT_BINARY_DIR}/python")
  set_target_properties(srscale_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${site}/srscale")
  file(MAKE_DIRECTORY "${site}/srscale")
  file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}"
       *.py srscale/*.py srscale/*.pyi srscale/py.typed)
  foreach(file IN LISTS files)
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${file}" "${site}/${file}" SYMBOLIC)
  endforeach()
endif()

if(SRSCALE_BUILD_BENCHMARKS)
  add_library(srscale_bench_native MODULE EXCLUDE_FROM_ALL
              "${PROJECT_SOURCE_DIR}/bench/python/native.cpp")
  target_link_libraries(srscale_bench_native PRIVATE srscale)
endif()
