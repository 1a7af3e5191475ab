# find_package(srscale) gives srscale::srscale, and srscale::cuda if that is installed. Ask for
# COMPONENTS cuda to insist on it. Neither needs the headers of another library.
include("${CMAKE_CURRENT_LIST_DIR}/srscale-targets.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/srscale-cuda-targets.cmake" OPTIONAL)

set(srscale_cuda_FOUND FALSE)
if(TARGET srscale::cuda)
  set(srscale_cuda_FOUND TRUE)
endif()

foreach(_srscale_component IN LISTS srscale_FIND_COMPONENTS)
  if(srscale_FIND_REQUIRED_${_srscale_component} AND NOT srscale_${_srscale_component}_FOUND)
    set(srscale_FOUND FALSE)
    set(srscale_NOT_FOUND_MESSAGE "This srscale has no component ${_srscale_component}.")
  endif()
endforeach()
