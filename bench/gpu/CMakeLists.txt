add_executable(srscale_gpu_bench EXCLUDE_FROM_ALL benchmark.cu)
target_link_libraries(srscale_gpu_bench PRIVATE srscale::cuda CUDA::cublas)

# counts.py runs this one under ptxrun.
add_executable(srscale_gpu_calls EXCLUDE_FROM_ALL calls.cpp)
target_link_libraries(srscale_gpu_calls PRIVATE srscale::cuda)
