add_executable(srscale_gpu_bench EXCLUDE_FROM_ALL benchmark.cu)
target_link_libraries(srscale_gpu_bench PRIVATE srscale::cuda CUDA::cublas)

# counts.py, model.py and the test cuda.paths run this one under ptxrun.
add_executable(srscale_gpu_calls calls.cpp)
target_compile_options(srscale_gpu_calls PRIVATE -O0)
target_link_libraries(srscale_gpu_calls PRIVATE srscale::cuda)
