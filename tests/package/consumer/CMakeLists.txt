# A project outside srscale. It takes srscale from SRSCALE_GIT_URL, or else finds it installed.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(SRSCALE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(srscale GIT_REPOSITORY "${SRSCALE_GIT_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(srscale)
else()
  find_package(srscale ${SRSCALE_VERSION} CONFIG REQUIRED ${SRSCALE_COMPONENTS})
endif()

add_executable(on_cpu main.cpp)
target_link_libraries(on_cpu PRIVATE srscale::srscale)

if(TARGET srscale::cuda)
  add_executable(on_cuda main.cpp)
  target_compile_definitions(on_cuda PRIVATE ON_CUDA)
  target_link_libraries(on_cuda PRIVATE srscale::cuda)
endif()
