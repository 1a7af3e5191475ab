# Calls `function(Name DEFINITION...)` for each SHARED line of operations.hpp. The definitions make
# a back end's launcher run that operation.
function(srscale_for_shared_operations function)
  set(list "${PROJECT_SOURCE_DIR}/src/backend/operations.hpp")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${list}")
  file(READ "${list}" text)
  string(REGEX MATCHALL "SHARED\\([A-Za-z]+, \"[a-z_/.]+\"\\)" lines "${text}")
  foreach(line IN LISTS lines)
    string(REGEX MATCH "\\(([A-Za-z]+), \"(.+)\"" parts "${line}")
    cmake_language(CALL ${function} ${CMAKE_MATCH_1} SRSCALE_ALGORITHM=${CMAKE_MATCH_1}
      SRSCALE_TASK=${CMAKE_MATCH_1}Task "SRSCALE_ALGORITHM_HEADER=\"algorithm/${CMAKE_MATCH_2}\"")
  endforeach()
endfunction()
