// What the cuBLAS and cuSOLVER stand-ins share: checked device arrays, and the host's BLAS and
// LAPACK.
#pragma once
#define lapack_complex_float float _Complex
#define lapack_complex_double double _Complex
#include <dlfcn.h>
#include <lapacke.h>

#include "memory.hpp"
#include "stats.hpp"
#include "streams.hpp"

namespace ptxrun {

// Loaded on first use, so that programs which need no stand-in need no LAPACK.
inline void* host_routine(const char* name) {
  static void* const library = dlopen("liblapacke.so.3", RTLD_NOW | RTLD_LOCAL);
  void* routine = library ? dlsym(library, name) : nullptr;
  if (!routine) die(format("cannot load %s; install liblapacke-dev and libopenblas-dev", name));
  return routine;
}

// The routine prefix##s##name or prefix##d##name, according to the T in scope.
#define HOST(prefix, name)                                                                         \
  reinterpret_cast<                                                                                \
      std::conditional_t<sizeof(T) == 4, decltype(&prefix##s##name), decltype(&prefix##d##name)>>( \
      host_routine(sizeof(T) == 4 ? #prefix "s" #name : #prefix "d" #name))

template <class T>
struct Matrix {
  T& operator()(i64 row, i64 column) const { return data[row + column * ld]; }
  void scribble() const {
    for (i64 column = 0; rows && column < columns; ++column)
      fill_garbage(&(*this)(0, column), rows * sizeof(T));
  }
  T* data;
  i64 rows, columns, ld;
};

// Resolves the device arguments of a routine when its stream reaches it, ending the program if one
// is bad.
struct Arguments {
  template <class T>
  T* array(const char* name, const T* pointer, u64 count) const {
    const std::string user = format("%s, argument %s", routine, name);
    if (count && reinterpret_cast<u64>(pointer) % alignof(T)) die(user + ": misaligned");
    return reinterpret_cast<T*>(
        device_bytes(static_cast<const void*>(pointer), count * sizeof(T), user));
  }
  template <class T>
  Matrix<T> matrix(const char* name, const T* pointer, i64 rows, i64 columns, i64 ld) const {
    return {array(name, pointer, rows && columns ? (columns - 1) * ld + rows : 0), rows, columns,
            ld};
  }
  template <class T>
  void scribble(const char* name, const T* pointer, u64 count) const {
    fill_garbage(array(name, pointer, count), count * sizeof(T));
  }
  const char* routine;
};

struct Shape {
  i64 m, n, k = 0, batch = 1;
};

// Queues `body(Arguments)`; false if the stream refuses it.
template <class F>
bool submit_routine(cudaStream_t stream, const char* routine, Shape shape, F body) {
  auto run = [=] {
    body(Arguments{routine});
    write_stat("library", routine,
               format(",\"m\":%ld,\"n\":%ld,\"k\":%ld,\"batch\":%ld", shape.m, shape.n, shape.k,
                      shape.batch));
  };
  return api([&] { return submit(stream, {cudaGraphNodeTypeKernel, run}); }) == cudaSuccess;
}

inline bool too_short(i64 ld, i64 rows) {
  return ld < std::max<i64>(rows, 1);
}

template <class T>
void householder_qr(Matrix<T> a, T* tau) {
  std::vector<T> work(a.columns * 64 + 1);
  HOST(LAPACKE_, geqrf_work)
  (LAPACK_COL_MAJOR, a.rows, a.columns, a.data, a.ld, tau, work.data(), work.size());
}

}  // namespace ptxrun
