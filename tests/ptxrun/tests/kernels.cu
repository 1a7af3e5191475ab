// Correct device code, checked against the host.
#include <cooperative_groups.h>
#include <cooperative_groups/memcpy_async.h>
#include <cooperative_groups/reduce.h>

#include <cmath>
#include <cub/block/block_reduce.cuh>
#include <cub/block/block_scan.cuh>
#include <cub/warp/warp_reduce.cuh>
#include <cuda/barrier>
#include <limits>
#include <random>

#include "check.hpp"

namespace cg = cooperative_groups;

constexpr int exact = 20, functions = 31;

template <class T>
__host__ __device__ __noinline__ T evaluate(int which, T x, T y) {
  int exponent;
  switch (which) {
    case 0:
      return x + y;
    case 1:
      return x * y;
    case 2:
      return x / y;
    case 3:
      return 1 / x;
    case 4:
      return sqrt(fabs(x));
    case 5:
      return fma(-x, y, x);
    case 6:
      return fmin(x, y);
    case 7:
      return fmax(fabs(x), fabs(y));
    case 8:
      return copysign(x, y);
    case 9:
      return frexp(x, &exponent);
    case 10:
      return isfinite(x) ? (frexp(x, &exponent), exponent) : 0;
    case 11:
      return isfinite(y) && y != 0 ? scalbn(x, -ilogb(y)) : 0;
    case 12:
      return ldexp(x, 40);
    case 13:
      return isnan(x) + 2 * isinf(x) * isinf(x) + 4 * (x <= y) + 8 * !(x > y);
    case 14:
      return float(x);
    case 15:
      return floor(x) - rint(y);
    case 16:
      return nextafter(x, y);
    case 17:
      return fabs(x) < 1e15f && fabs(y) >= 1 && fabs(y) < 1e15f
                 ? T((long long)x / (long long)y + (long long)x % (long long)y)
                 : 0;
    case 18:
      return fmod(x, y);
    case 19:
      return logb(x);
    case 20:
      return hypot(x, y);
    case 21:
      return log(fabs(x));
    case 22:
      return log2(fabs(x));
    case 23:
      return log1p(fabs(x));
    case 24:
      return exp(x);
    case 25:
      return exp2(x);
    case 26:
      return expm1(x);
    case 27:
      return pow(fabs(x), T(0.25));
    case 28:
      return cbrt(x);
    case 29:
      return atan2(x, y);
    default:
      return rsqrt(fabs(x));
  }
}

template <class T>
void arithmetic() {
  using Limits = std::numeric_limits<T>;
  // Half the maximum, because hypot may round up by its documented 2 ulp.
  const T special[] = {1,
                       -3,
                       Limits::max() / 2,
                       Limits::min(),
                       7 * Limits::denorm_min(),
                       Limits::infinity(),
                       Limits::quiet_NaN(),
                       0};
  constexpr int count = 2048;
  T *x = managed<T>(count), *y = managed<T>(count), *out = managed<T>(count * functions);
  std::mt19937 random(1);
  auto draw = [&](int spread) {
    return std::ldexp(std::uniform_real_distribution<T>(-1, 1)(random),
                      int(random() % (2 * spread)) - spread);
  };
  for (int i = 0; i < count; ++i) {
    x[i] = i < 64 ? special[i / 8] : draw(i % 2 ? 8 : Limits::max_exponent);
    y[i] = i < 64 ? special[i % 8] : draw(i % 3 ? 8 : Limits::max_exponent);
  }
  launch(count / 128, 128, [=] __device__ {
    const int i = blockIdx.x * 128 + threadIdx.x;
    for (int which = 0; which < functions; ++which)
      out[i * functions + which] = evaluate(which, x[i], y[i]);
  });
  int wrong = 0;
  for (int i = 0; i < count; ++i)
    for (int which = 0; which < functions; ++which) {
      const T got = out[i * functions + which], want = evaluate(which, x[i], y[i]);
      const T allowed =
          which < exact ? 0 : 4 * (Limits::epsilon() * fabs(want) + Limits::denorm_min());
      if (got == want || (isnan(got) && isnan(want)) ||
          (isfinite(want) && fabs(got - want) <= allowed))
        continue;
      if (++wrong < 20) printf("function %d of %a, %a: %a, not %a\n", which, x[i], y[i], got, want);
    }
  CHECK(!wrong);
}

void collectives() {
  double *in = managed<double>(512), *out = managed<double>(512 * 8), *total = managed<double>(1);
  for (int i = 0; i < 512; ++i) in[i] = i;
  *total = 0;
  launch(4, 128, [=] __device__ {
    using Reduce = cub::BlockReduce<double, 128>;
    using Scan = cub::BlockScan<int, 128>;
    using Narrow = cub::WarpReduce<double, 4>;
    __shared__ Reduce::TempStorage reduce;
    __shared__ Scan::TempStorage scan;
    __shared__ Narrow::TempStorage narrow[32];
    __shared__ alignas(16) double tile[128];
    const auto block = cg::this_thread_block();
    const int t = threadIdx.x, i = blockIdx.x * 128 + t;
    cg::memcpy_async(block, tile, in + blockIdx.x * 128, cuda::aligned_size_t<16>(sizeof tile));
    cg::wait(block);
    double* mine = out + 8 * i;
    mine[0] = tile[127 - t];
    mine[1] = cg::reduce(cg::tiled_partition<8>(block), in[i], cg::plus<double>());
    mine[2] = __popc(__ballot_sync(~0u, t % 4 == 0)) + __syncthreads_count(t < 5) +
              __reduce_max_sync(~0u, t % 32);
    int prefix;
    Scan(scan).ExclusiveSum(2, prefix);
    mine[3] = prefix;
    const double four = Narrow(narrow[t / 4]).Sum(in[i]);
    mine[4] = t % 4 ? 0 : four;
    // Groups of one warp that loop a different number of times.
    const auto group = cg::tiled_partition<4>(block);
    double value = in[i];
    for (int round = 0; round < t / 4 % 3; ++round) value = group.shfl_xor(value, 1);
    mine[5] = value;
    const double sum = Reduce(reduce).Sum(in[i]);
    if (!t) atomicAdd(total, sum);
  });
  CHECK(*total == 511 * 256);
  for (int i = 0; i < 512; ++i) {
    const double* mine = out + 8 * i;
    CHECK(mine[0] == (i ^ 127) && mine[1] == i / 8 * 64 + 28 && mine[2] == 8 + 5 + 31 &&
          mine[3] == 2 * (i % 128));
    CHECK(mine[4] == (i % 4 ? 0 : 4 * i + 6) && mine[5] == (i ^ (i % 128 / 4 % 3 == 1)));
  }
}

__global__ void rotate_grid(int* data, int* out) {
  const auto grid = cg::this_grid();
  data[grid.thread_rank()] = grid.thread_rank();
  grid.sync();
  out[grid.thread_rank()] = data[(grid.thread_rank() + 100) % grid.size()];
}

void between_blocks() {
  int *data = managed<int>(640), *out = managed<int>(640);
  void* arguments[] = {&data, &out};
  CHECK(!cudaLaunchCooperativeKernel(reinterpret_cast<void*>(rotate_grid), 10, 64, arguments) &&
        !cudaDeviceSynchronize());
  for (int i = 0; i < 640; ++i) CHECK(out[i] == (i + 100) % 640);

  out[0] = 0;
  launch(200, 32, [=] __device__ {  // the last block to finish adds up
    if (threadIdx.x) return;
    data[blockIdx.x] = blockIdx.x;
    __threadfence();
    if (atomicAdd(out, 1) != 199) return;
    __threadfence();
    out[1] = 0;
    for (int b = 0; b < 200; ++b) out[1] += data[b];
  });
  CHECK(out[1] == 199 * 100);
}

int main() {
  arithmetic<double>();
  arithmetic<float>();
  collectives();
  between_blocks();
}
