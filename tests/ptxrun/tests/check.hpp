#pragma once
#include <cuda_runtime.h>

#include <cstdio>
#include <cstdlib>

#define CHECK(condition) \
  ((condition) ? void() : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

template <class T>
T* managed(size_t count) {
  T* data;
  CHECK(!cudaMallocManaged(&data, count * sizeof(T)));
  return data;
}

template <class F>
__global__ void call(F body) {
  body();
}

template <class F>
void launch(int blocks, int threads, F body) {
  call<<<blocks, threads>>>(body);
  CHECK(!cudaDeviceSynchronize() && !cudaGetLastError());
}
