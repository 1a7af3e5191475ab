#include "io/child.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <new>

#include "io/error.hpp"
#include "io/file.hpp"

namespace srscale::io {
namespace {

/// The last byte of the child's answer.
enum Outcome : char { done = '\1', refused, out_of_memory };

void confine(std::int64_t cpu_seconds) {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  const rlimit none{0, 0};
  const rlimit time{static_cast<rlim_t>(cpu_seconds), static_cast<rlim_t>(cpu_seconds)};
  ::setrlimit(RLIMIT_CORE, &none);
  ::setrlimit(RLIMIT_CPU, &time);
  const int nowhere = ::open("/dev/null", O_WRONLY);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) ::dup2(nowhere, stream);
}

std::string answer_of(const std::function<std::string()>& work) {
  try {
    return work() + char{done};
  } catch (const Error& error) {
    return std::string(error.what()) + char{refused};
  } catch (const std::bad_alloc&) {
    return {out_of_memory};
  }
}

}  // namespace

std::optional<std::string> run_in_child(const std::function<std::string()>& work,
                                        std::int64_t cpu_seconds) {
  File channel = File::temporary();
  const pid_t child = ::fork();
  if (child < 0) fail_with_errno("a process to read it", "start");
  if (child == 0) {
    // The parent's destructors must not run here: they would remove its drafts.
    try {
      confine(cpu_seconds);
      channel.append(answer_of(work));
    } catch (...) {
      ::_exit(1);
    }
    ::_exit(0);
  }
  while (::waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  std::string answer = channel.peek(0, channel.size());
  if (answer.empty()) return std::nullopt;
  const char outcome = answer.back();
  answer.pop_back();
  if (outcome == refused) throw Error(answer);
  if (outcome == out_of_memory) throw std::bad_alloc();
  return outcome == done ? std::optional(answer) : std::nullopt;
}

}  // namespace srscale::io
