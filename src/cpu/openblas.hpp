// The way into OpenBLAS. It is loaded on first use, since loading starts threads that each map a
// large buffer, and never give up if they cannot.
#pragma once

namespace srscale::cpu::openblas {

/// A call holds one of these while its threads use OpenBLAS.
///
/// It holds OpenBLAS to one thread, since its own threads change the bits of a result and fight
/// with ours. That setting belongs to the process, so the last session puts the user's back.
class Session {
 public:
  /// Throws std::bad_alloc if the address space has no room for even one thread's buffer.
  explicit Session(int threads);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// How many of the threads OpenBLAS can serve.
  int threads() const { return threads_; }

 private:
  int threads_;
};

/// A thread holds one of these, within a session, while it runs a routine. The process has no more
/// seats than OpenBLAS has buffers ready, or than the threads it was built for.
class Seat {
 public:
  /// This is a checkpoint().
  Seat();
  Seat(const Seat&) = delete;
  Seat& operator=(const Seat&) = delete;
  ~Seat();
};

void* find(const char* name);

}  // namespace srscale::cpu::openblas
