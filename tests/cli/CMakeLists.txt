find_package(Python3 COMPONENTS Interpreter)
if(NOT Python3_FOUND)
  message(STATUS "srscale: the tests of the program need Python, and are left out")
  return()
endif()

set(environment
  SRSCALE_PROGRAM=$<TARGET_FILE:srscale_cli> SRSCALE_SHARED_DIR=${SRSCALE_SHARED_DIR}
  SRSCALE_SANITIZE=$<BOOL:${SRSCALE_SANITIZE}> PYTHONDONTWRITEBYTECODE=1)
if(SRSCALE_WITH_CUDA AND EXISTS "${SRSCALE_PTXRUN}" AND CMAKE_CUDA_RUNTIME_LIBRARY STREQUAL "Shared")
  list(APPEND environment SRSCALE_PTXRUN=${SRSCALE_PTXRUN})
endif()
add_test(NAME program
  COMMAND Python3::Interpreter -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(program PROPERTIES
  ENVIRONMENT "${environment}"
  SKIP_REGULAR_EXPRESSION "No module named '?(pytest|numpy|scipy)")
