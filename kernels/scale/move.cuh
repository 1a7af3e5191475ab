// Moving one entry, or two, between global and shared memory.
#pragma once

#include "launch.cuh"

namespace srscale::cuda {

/// `value`, with its terms hidden from the compiler, which would else regroup them with those of a
/// loop and add them up again in each round.
template <class Unsigned>
__device__ Unsigned opaque(Unsigned value) {
  if constexpr (sizeof(Unsigned) == 8) {
    asm("" : "+l"(value));
  } else {
    asm("" : "+r"(value));
  }
  return value;
}

/// Two neighbouring entries, which one instruction moves.
template <class T>
struct alignas(2 * sizeof(T)) Cell {
  T first;
  T second;
};

/// The compiler knows that such a pointer is global, so it need not convert it.
template <class Item>
__device__ Item* global_at(Index address) {
  return static_cast<Item*>(__cvta_global_to_generic(address));
}

namespace copying {

/// Starts a copy from global to shared memory, or of zeros without reading if not `wanted`.
template <class Item>
__device__ void start_copy(unsigned to, const Item* from, bool wanted) {
#if __CUDA_ARCH__ >= 800
  // __pipeline_memcpy_async() would branch on the number of zeros. Only 16 bytes can bypass L1.
  const std::size_t global = __cvta_generic_to_global(from);
  const int bytes = wanted ? sizeof(Item) : 0;
  if constexpr (sizeof(Item) == 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16, %2;" ::"r"(to), "l"(global), "r"(bytes)
                 : "memory");
  } else {
    asm volatile("cp.async.ca.shared.global [%0], [%1], %3, %2;" ::"r"(to), "l"(global), "r"(bytes),
                 "n"(sizeof(Item))
                 : "memory");
  }
#else
  shared_at<Item>(to) = wanted ? *from : Item{};
#endif
}

/// The same, always wanted.
template <class Item>
__device__ void start_copy(unsigned to, const Item* from) {
#if __CUDA_ARCH__ >= 800
  const std::size_t global = __cvta_generic_to_global(from);
  if constexpr (sizeof(Item) == 16) {
    asm volatile("cp.async.cg.shared.global [%0], [%1], 16;" ::"r"(to), "l"(global) : "memory");
  } else {
    asm volatile("cp.async.ca.shared.global [%0], [%1], %2;" ::"r"(to), "l"(global),
                 "n"(sizeof(Item))
                 : "memory");
  }
#else
  shared_at<Item>(to) = *from;
#endif
}

/// Waits for the calling thread's copies.
__device__ inline void finish_copies() {
#if __CUDA_ARCH__ >= 800
  asm volatile("cp.async.wait_all;" ::: "memory");
#endif
}

template <class Item, bool loads>
__device__ void move(unsigned here, Index there) {
  Item* const item = global_at<Item>(there);
  if constexpr (loads) {
    start_copy(here, item);
  } else {
    *item = shared_at<Item>(here);
  }
}

/// Moves an item if it is inside the triangle. If it is not, a load gives zeros.
template <class Item, bool loads>
__device__ void move_if(unsigned here, Index there, bool inside) {
  if constexpr (loads) {
    start_copy(here, global_at<Item>(there), inside);
  } else if (inside) {
    move<Item, false>(here, there);
  }
}

}  // namespace copying
}  // namespace srscale::cuda
