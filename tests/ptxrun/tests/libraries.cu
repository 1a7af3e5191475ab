// Thrust, cuBLAS, cuSOLVER, graphs and device discovery, checked against known answers.
#include <cublas_v2.h>
#include <cusolverDn.h>
#include <dlfcn.h>
#include <thrust/copy.h>
#include <thrust/count.h>
#include <thrust/device_vector.h>
#include <thrust/extrema.h>
#include <thrust/scan.h>
#include <thrust/sequence.h>
#include <thrust/sort.h>

#include "check.hpp"

void algorithms(cudaStream_t stream) {
  constexpr int count = 10007;
  const auto on = thrust::cuda::par.on(stream);
  thrust::device_vector<double> keys(count);
  thrust::device_vector<long> index(count), odd(count);
  thrust::sequence(on, index.begin(), index.end());
  thrust::transform(on, index.begin(), index.end(), keys.begin(),
                    [] __host__ __device__(long i) { return double(i * 31 % count); });
  CHECK(thrust::reduce(on, keys.begin(), keys.end()) == count * (count - 1) / 2);
  CHECK(thrust::count_if(on, keys.begin(), keys.end(),
                         [] __host__ __device__(double x) { return x < 77; }) == 77);
  CHECK((thrust::max_element(on, keys.begin(), keys.end()) - keys.begin()) * 31 % count ==
        count - 1);
  CHECK(thrust::copy_if(on, index.begin(), index.end(), odd.begin(),
                        [] __host__ __device__(long i) { return i % 2; }) -
            odd.begin() ==
        count / 2);
  thrust::inclusive_scan(on, odd.begin(), odd.end(), odd.begin());
  CHECK(odd[4999] == 5000L * 5000);
  thrust::sort_by_key(on, keys.begin(), keys.end(), index.begin());
  for (int i = 0; i < count; i += 97) CHECK(keys[i] == i && index[i] * 31 % count == i);
}

// The inverse of [[2, 0], [0, 8]] has the singular values 1/2 and 1/8.
void inverse_norm(cudaStream_t stream) {
  double *a = managed<double>(4), *b = managed<double>(4), *s = managed<double>(2),
         *u = managed<double>(4), *v = managed<double>(4);
  double** lists = managed<double*>(2);
  int *info = managed<int>(1), size;
  for (int i = 0; i < 4; ++i) a[i] = i % 3 ? 0 : 2 + 2 * i, b[i] = i % 3 == 0;
  lists[0] = a, lists[1] = b;
  cublasHandle_t blas;
  cusolverDnHandle_t solver;
  gesvdjInfo_t options;
  const double one = 1;
  const auto job = CUSOLVER_EIG_MODE_NOVECTOR;
  CHECK(!cublasCreate(&blas) && !cublasSetStream(blas, stream) && !cusolverDnCreate(&solver) &&
        !cusolverDnSetStream(solver, stream));
  CHECK(!cublasDtrsmBatched(blas, CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_UPPER, CUBLAS_OP_N,
                            CUBLAS_DIAG_NON_UNIT, 2, 2, &one, lists, 2, lists + 1, 2, 1));
  CHECK(!cusolverDnCreateGesvdjInfo(&options));
  CHECK(cusolverDnDgesvdjBatched_bufferSize(solver, job, 33, 33, b, 33, s, u, 33, v, 33, &size,
                                            options, 1) == CUSOLVER_STATUS_INVALID_VALUE);
  CHECK(!cusolverDnDgesvdjBatched_bufferSize(solver, job, 2, 2, b, 2, s, u, 2, v, 2, &size, options,
                                             1));
  CHECK(!cusolverDnDgesvdjBatched(solver, job, 2, 2, b, 2, s, u, 2, v, 2, managed<double>(size),
                                  size, info, options, 1));
  CHECK(!cudaStreamSynchronize(stream) && !*info && s[0] == 0.5 && s[1] == 0.125);
}

void graphs(cudaStream_t stream) {
  int* counter = managed<int>(1);
  *counter = 0;
  cudaGraph_t graph;
  cudaGraphExec_t exec;
  CHECK(!cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
  call<<<2, 3, 0, stream>>>([=] __device__ { atomicAdd(counter, 1); });
  CHECK(!cudaStreamEndCapture(stream, &graph) && !cudaGraphInstantiate(&exec, graph));
  CHECK(!cudaGraphLaunch(exec, stream) && !cudaGraphLaunch(exec, stream) && *counter == 0);
  CHECK(!cudaStreamSynchronize(stream) && *counter == 12);

  CHECK(!cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
  CHECK(cudaMalloc(&counter, 4) == cudaErrorStreamCaptureUnsupported);
  CHECK(cudaStreamEndCapture(stream, &graph) == cudaErrorStreamCaptureInvalidated &&
        cudaGetLastError());
}

void discovery() {
  void* driver = dlopen("libcuda.so.1", RTLD_NOW);
  int devices = 0;
  CHECK(driver && !reinterpret_cast<int (*)(unsigned)>(dlsym(driver, "cuInit"))(0));
  CHECK(!reinterpret_cast<int (*)(int*)>(dlsym(driver, "cuDeviceGetCount"))(&devices) &&
        devices == 1);
  void* data;
  CHECK(cudaMalloc(&data, 65 << 20) == cudaErrorMemoryAllocation &&
        cudaGetLastError());  // run with --memory 64
}

int main() {
  cudaStream_t stream;
  CHECK(!cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  inverse_norm(stream);
  graphs(stream);
  CHECK(!cudaStreamCreate(&stream));  // blocking, since device_vector works on the legacy stream
  algorithms(stream);
  discovery();
}
