# cmake -DALL=ON|OFF -P architectures.cmake prints the choice for the nvcc and nvidia-smi on PATH.
cmake_minimum_required(VERSION 3.25)
include("${CMAKE_CURRENT_LIST_DIR}/../../cmake/CudaArchitectures.cmake")
srscale_choose_architectures(chosen nvcc ${ALL})
list(JOIN chosen " " chosen)
message("chosen: ${chosen}.")
