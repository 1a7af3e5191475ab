function(srscale_use_kernel_options target)
  target_include_directories(${target} PRIVATE
    . "${PROJECT_SOURCE_DIR}/src" "${PROJECT_SOURCE_DIR}/include")
  # As on the host, only an explicit fma() is fused. Lanes that sum the same terms then get the same
  # bits, and the machine code rounds exactly as the PTX says.
  target_compile_options(${target} PRIVATE
    "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;--expt-relaxed-constexpr;-Xcompiler=-Wall,-Wextra>")
  # By default only the PTX is compressed, and the machine code is most of the library.
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:-Xfatbin=-compress-all>")
endfunction()

function(srscale_add_cuda_launcher name)
  add_library(srscale_${name}_cuda OBJECT launcher.cu)
  srscale_use_kernel_options(srscale_${name}_cuda)
  target_compile_definitions(srscale_${name}_cuda PRIVATE ${ARGN})
  target_sources(srscale_cuda PRIVATE $<TARGET_OBJECTS:srscale_${name}_cuda>)
endfunction()

add_library(srscale_cuda SHARED
  device.cu executor.cu inspect.cu libraries.cu
  condition/condition.cu
  scale/apply.cu scale/form.cu scale/gram.cu scale/list.cu scale/scale.cu
  scale/square_plan.cpp scale/squares.cu scale/tile_walk.cpp scale/tiling.cpp scale/triangles.cu)
add_library(srscale::cuda ALIAS srscale_cuda)
set_target_properties(srscale_cuda PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${SRSCALE_SOVERSION} EXPORT_NAME cuda)
srscale_use_kernel_options(srscale_cuda)
srscale_for_shared_operations(srscale_add_cuda_launcher)
target_link_libraries(srscale_cuda PUBLIC srscale PRIVATE CUDA::cublas CUDA::cusolver ${CMAKE_DL_LIBS})
