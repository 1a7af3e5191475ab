# The C interface is part of the main library, with a loader of its own for the CUDA back end.
add_library(srscale_c_float OBJECT calls.cpp)
target_compile_definitions(srscale_c_float PRIVATE SRSCALE_C_FLOAT)
add_library(srscale_c OBJECT calls.cpp handle.cpp ../backend/cuda_loader.cpp)
target_compile_definitions(srscale_c PRIVATE
  $<TARGET_PROPERTY:srscale_cuda_loader,COMPILE_DEFINITIONS>)
foreach(part srscale_c_float srscale_c)
  target_include_directories(${part} PRIVATE .. "${PROJECT_SOURCE_DIR}/include")
  target_sources(srscale PRIVATE $<TARGET_OBJECTS:${part}>)
endforeach()
