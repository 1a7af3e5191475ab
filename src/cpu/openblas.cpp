#include "cpu/openblas.hpp"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <new>
#include <stdexcept>
#include <string>
#include <vector>

#include "backend/address_space.hpp"
#include "cpu/watch.hpp"

namespace srscale::cpu::openblas {
namespace {

using address_space::has_room;
using address_space::mebibyte;

/// OpenBLAS maps a buffer of up to 128 MiB for each thread inside it, and keeps it for later calls.
constexpr std::size_t buffer_bytes = 144 * mebibyte;
constexpr std::size_t library_bytes = 48 * mebibyte;

struct NoRoom : std::bad_alloc {
  const char* what() const noexcept override {
    return "the limit on memory (ulimit -v or -d) leaves too little for OpenBLAS";
  }
};

struct State {
  std::mutex mutex;
  std::condition_variable changed;
  int session_threads = 0;
  int users_threads = 1;
  int seats = 0;
  int seated = 0;
  bool adding_seats = false;
};
State state;

/// OpenBLAS starts a thread for each further CPU that the loading thread may run on.
void* open_without_threads(const char* name) {
  cpu_set_t allowed;
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  const bool narrowed = sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
                        sched_setaffinity(0, sizeof one, &one) == 0;
  void* library = dlopen(name, RTLD_LAZY);
  if (narrowed) sched_setaffinity(0, sizeof allowed, &allowed);
  return library;
}

void* load() {
  if (!has_room(library_bytes + buffer_bytes)) throw NoRoom();
#ifdef SRSCALE_OPENBLAS_FOLDER
  // The user may come to share the system's copy, and should then find it as it always is.
  const auto open = [](const char* name) {
    return address_space::is_limited() ? open_without_threads(name) : dlopen(name, RTLD_LAZY);
  };
  void* library = open(SRSCALE_OPENBLAS);
  if (library == nullptr) library = open(SRSCALE_OPENBLAS_FOLDER "/" SRSCALE_OPENBLAS);
#else
  void* library = open_without_threads(SRSCALE_OPENBLAS);
#endif
  if (library == nullptr) throw std::runtime_error(std::string("no OpenBLAS: ") + dlerror());
  // The threads that held seats or locks are not in the child.
  pthread_atfork(nullptr, nullptr, [] { new (&state) State; });
  return library;
}

template <class Result, class... Arguments>
Result call(const char* name, Arguments... arguments) {
  return reinterpret_cast<Result (*)(Arguments...)>(find(name))(arguments...);
}

int built_for_threads() {
  const char* key = "MAX_THREADS=";
  const char* found = std::strstr(call<const char*>("openblas_get_config"), key);
  return found != nullptr ? std::max(std::atoi(found + std::strlen(key)), 1) : 1;
}

#ifndef SRSCALE_OPENBLAS_PREFIX
#define SRSCALE_OPENBLAS_PREFIX ""

/// Has OpenBLAS map its buffers now, while the room is known to be there. Beyond the first, each
/// must leave as much again to others.
void add_seats(std::unique_lock<std::mutex>& lock, int wanted) {
  const auto fits = [](int seat) { return has_room(seat == 0 ? buffer_bytes : 2 * buffer_bytes); };
  if (state.seats >= wanted || !fits(state.seats)) return;
  std::vector<void*> buffers;
  buffers.reserve(wanted);
  state.adding_seats = true;
  state.changed.wait(lock, [] { return state.seated == 0; });
  for (int seat = 0; seat < wanted && (seat < state.seats || fits(seat)); ++seat) {
    buffers.push_back(call<void*>("blas_memory_alloc", 0));
  }
  for (void* buffer : buffers) call<void>("blas_memory_free", buffer);
  state.seats = std::max(state.seats, static_cast<int>(buffers.size()));
  state.adding_seats = false;
  state.changed.notify_all();
}
#else
/// SciPy's build hides its allocator, so only a routine can have it map a buffer, and only one.
/// Under a limit on memory, that is all the seats there are.
void add_seats(std::unique_lock<std::mutex>& /*lock*/, int wanted) {
  if (!address_space::is_limited()) {
    state.seats = std::max(state.seats, wanted);
  } else if (state.seats == 0 && has_room(buffer_bytes)) {
    int one = 1, info = 0;
    double entry = 1;
    call<void>("dpotrf_", "L", &one, &entry, &one, &info, std::size_t{1});
    state.seats = 1;
  }
}
#endif

}  // namespace

void* find(const char* name) {
  static void* const library = load();
  void* symbol = dlsym(library, (SRSCALE_OPENBLAS_PREFIX + std::string(name)).c_str());
  if (symbol == nullptr) throw std::runtime_error(std::string("OpenBLAS lacks ") + name);
  return symbol;
}

Session::Session(int threads) {
  std::unique_lock lock(state.mutex);
  static const int most = built_for_threads();
  state.changed.wait(lock, [] { return !state.adding_seats; });
  add_seats(lock, std::min(state.session_threads + threads, most));
  if (state.seats == 0) throw NoRoom();
  if (state.session_threads == 0) {
    state.users_threads = call<int>("openblas_get_num_threads");
    if (state.users_threads != 1) call<void>("openblas_set_num_threads", 1);
  }
  threads_ = std::min(threads, state.seats);
  state.session_threads += threads_;
}

Session::~Session() {
  const std::scoped_lock lock(state.mutex);
  state.session_threads -= threads_;
  if (state.session_threads == 0 && state.users_threads != 1) {
    call<void>("openblas_set_num_threads", state.users_threads);
  }
}

Seat::Seat() {
  const auto is_free = [] { return state.seated < state.seats && !state.adding_seats; };
  for (;;) {
    checkpoint();
    std::unique_lock lock(state.mutex);
    if (state.changed.wait_for(lock, std::chrono::milliseconds(50), is_free)) {
      ++state.seated;
      return;
    }
  }
}

Seat::~Seat() {
  const std::scoped_lock lock(state.mutex);
  --state.seated;
  state.changed.notify_all();
}

}  // namespace srscale::cpu::openblas
