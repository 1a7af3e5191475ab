add_library(srscale_cuda SHARED
  apply.cu checks.cu condition.cu condition_spectral.cu executor.cu form.cu gram.cu inspect.cu
  libraries.cu optimise.cu scale.cu skew_cholesky.cu sr.cu
  tiling.cpp)
add_library(srscale::cuda ALIAS srscale_cuda)
set_target_properties(srscale_cuda PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${SRSCALE_SOVERSION} EXPORT_NAME cuda)
target_include_directories(srscale_cuda PRIVATE "${PROJECT_SOURCE_DIR}/src")
# As on the host, only an explicit fma() is fused. Lanes that sum the same terms then get the same
# bits, and the machine code rounds exactly as the PTX says.
target_compile_options(srscale_cuda PRIVATE
  "$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false;--expt-relaxed-constexpr;-Xcompiler=-Wall,-Wextra>")
target_link_libraries(srscale_cuda PUBLIC srscale PRIVATE CUDA::cublas CUDA::cusolver)
