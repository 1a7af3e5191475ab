// Sharing work among threads. OpenMP appears nowhere else.
#pragma once

#include <memory>
#include <new>

#include "cpu/context.hpp"

namespace srscale::cpu {

/// How many threads are worth waking for `items` independent items, each of which takes about as
/// long as streaming `cost` entries through the cache.
int thread_count(const Context& context, Index items, Index cost);

namespace detail {
using RangeBody = void (*)(const void* body, int thread, Index begin, Index end);
void for_ranges(int threads, Index items, Index grain, RangeBody call, const void* body);
}  // namespace detail

/// Calls body(thread, begin, end), with thread < threads, on ranges that cover [0, items). Ranges
/// begin at multiples of `grain`, and go to whichever thread is free. An exception ends the loop.
template <class Body>
void for_ranges(int threads, Index items, Index grain, const Body& body) {
  const detail::RangeBody call = [](const void* erased, int thread, Index begin, Index end) {
    (*static_cast<const Body*>(erased))(thread, begin, end);
  };
  detail::for_ranges(threads, items, grain, call, &body);
}

/// A grain that is long enough to stream, yet leaves each thread several ranges to even out.
inline Index default_grain(int threads, Index items, Index multiple = 1) {
  return round_up(ceil_div(items, Index{16} * threads), multiple);
}

/// An uninitialised array for each thread, in whole cache lines. Allocating it before the parallel
/// loop lets std::bad_alloc reach the caller before any data changes.
template <class T>
class Scratch {
 public:
  Scratch(int threads, Index size)
      : stride_(round_up(size * static_cast<Index>(sizeof(T)), line)),
        memory_(::operator new(static_cast<std::size_t>(threads* stride_), alignment)) {}

  T* operator[](int thread) const {
    return reinterpret_cast<T*>(static_cast<std::byte*>(memory_.get()) + thread * stride_);
  }

 private:
  static constexpr Index line = 64;
  static constexpr std::align_val_t alignment{line};
  struct Free {
    void operator()(void* pointer) const { ::operator delete(pointer, alignment); }
  };

  Index stride_;
  std::unique_ptr<void, Free> memory_;
};

}  // namespace srscale::cpu
