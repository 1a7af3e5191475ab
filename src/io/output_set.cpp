#include "io/output_set.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <random>

#include "io/error.hpp"

namespace srscale::io {
namespace {

namespace fs = std::filesystem;

// What the signal handler shares with the rest. It may run on any thread, so masking will not do.
std::array<std::atomic<const char*>, 16> named_drafts;
std::atomic<bool> committing;
std::atomic<int> deferred_signal;

void on_signal(int signal) {
  deferred_signal = signal;
  if (committing) return;
  for (const auto& slot : named_drafts) {
    if (const char* path = slot) ::unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void replace_named_draft(const char* from, const char* to) {
  for (auto& slot : named_drafts) {
    const char* expected = from;
    if (slot.compare_exchange_strong(expected, to)) return;
  }
}

struct SignalDeferral {
  SignalDeferral() { committing = true; }
  ~SignalDeferral() {
    committing = false;
    if (const int signal = deferred_signal) on_signal(signal);
  }
};

/// The file that writing to `path` would change. Links are followed, even to a file yet to be made.
fs::path target_of(const std::string& path) {
  std::error_code error;
  fs::path target = fs::absolute(path, error);
  constexpr int most_links = 40;
  for (int k = 0; k < most_links && fs::is_symlink(target, error); ++k) {
    target = target.parent_path() / fs::read_symlink(target, error);
  }
  target = fs::weakly_canonical(target, error);
  errno = error.value();
  if (error) fail_with_errno(path, "write");
  return target;
}

bool is_same_file(const fs::path& a, const fs::path& b) {
  std::error_code missing;
  return a == b || fs::equivalent(a, b, missing);
}

std::string unused_name_beside(const fs::path& target) {
  std::random_device random;
  return target.parent_path() / fmt::format(".srscale-{:08x}{:08x}", random(), random());
}

}  // namespace

class OutputSet::Draft {
 public:
  Draft(const std::string& path, fs::path target)
      : target_(std::move(target)), name_(unused_name_beside(target_)), file_(-1, path) {
    struct stat old {};
    replaces_ = ::stat(target_.c_str(), &old) == 0;
    if (replaces_) check_replaceable(old);
    file_ = File(create(), path);
    if (replaces_) {
      // Only root may give a file away, and some file systems have no modes. Neither is a fault.
      [[maybe_unused]] const int owned = ::fchown(file_.descriptor(), old.st_uid, old.st_gid);
      ::fchmod(file_.descriptor(), old.st_mode & 0777);
    }
  }

  ~Draft() {
    if (named_) ::unlink(name_.c_str());
    replace_named_draft(name_.c_str(), nullptr);
    if (!backup_.empty()) ::unlink(backup_.c_str());
  }

  File& file() { return file_; }
  const fs::path& target() const { return target_; }

  /// Network file systems report a full disk only on closing, so a copy of the descriptor is
  /// closed.
  void flush(bool to_disk) const {
    const int descriptor = file_.descriptor();
    if ((to_disk && ::fsync(descriptor) != 0) || ::close(::dup(descriptor)) != 0) refuse();
  }

  void give_name() {
    if (named_) return;
    const auto self = file_.path();
    if (::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name_.c_str(), AT_SYMLINK_FOLLOW) != 0) refuse();
    named_ = true;
  }

  /// Keeps the old file under a second name, or without hard links under another.
  void back_up() {
    if (!replaces_) return;
    const std::string backup = unused_name_beside(target_);
    if (::link(target_.c_str(), backup.c_str()) != 0) {
      if (std::error_code error; !fs::is_regular_file(target_, error)) return;
      if (std::rename(target_.c_str(), backup.c_str()) != 0) refuse();
    }
    backup_ = backup;
  }

  void publish() {
    if (std::rename(name_.c_str(), target_.c_str()) != 0) refuse();
    named_ = false;
    published_ = true;
  }

  void take_back() {
    if (backup_.empty()) {
      if (published_) ::unlink(target_.c_str());
    } else if (std::rename(backup_.c_str(), target_.c_str()) != 0) {
      backup_.clear();  // It is the only copy now, so it must stay.
    }
  }

 private:
  [[noreturn]] void refuse() const { fail_with_errno(file_.name(), "write"); }

  void check_replaceable(const struct stat& old) const {
    if (!S_ISREG(old.st_mode)) {
      fail("{}: cannot write: it is {}, not a file", file_.name(),
           S_ISDIR(old.st_mode) ? "a folder" : "a device or a pipe");
    }
    if (::access(target_.c_str(), W_OK) != 0) refuse();
  }

  int create() {
    constexpr int flags = O_WRONLY | O_CLOEXEC;
#ifdef O_TMPFILE
    if (::access("/proc/self/fd", X_OK) == 0) {
      const int unnamed = ::open(target_.parent_path().c_str(), flags | O_TMPFILE, 0666);
      if (unnamed >= 0) return unnamed;
    }
#endif
    const int descriptor = ::open(name_.c_str(), flags | O_CREAT | O_EXCL, 0666);
    if (descriptor < 0) refuse();
    named_ = true;
    replace_named_draft(nullptr, name_.c_str());
    return descriptor;
  }

  fs::path target_;
  std::string name_;
  std::string backup_;
  File file_;
  bool replaces_ = false;
  bool named_ = false;
  bool published_ = false;
};

OutputSet::OutputSet(std::vector<std::string> inputs) : inputs_(std::move(inputs)) {}

OutputSet::~OutputSet() = default;

File& OutputSet::add(const std::string& path) {
  fs::path target = target_of(path);
  for (const auto& draft : drafts_) {
    if (is_same_file(draft->target(), target)) {
      fail("{}: two outputs name the same file", printable(path));
    }
  }
  return drafts_.emplace_back(std::make_unique<Draft>(path, std::move(target)))->file();
}

void OutputSet::commit() {
  for (const auto& draft : drafts_) {
    draft->flush(std::ranges::any_of(
        inputs_, [&](const std::string& input) { return is_same_file(input, draft->target()); }));
  }
  const SignalDeferral deferral;
  try {
    for (const auto& draft : drafts_) draft->give_name();
    for (const auto& draft : drafts_) {
      if (draft != drafts_.back()) draft->back_up();
    }
    for (const auto& draft : drafts_) draft->publish();
  } catch (...) {
    for (const auto& draft : drafts_) draft->take_back();
    drafts_.clear();
    throw;
  }
  drafts_.clear();
}

void OutputSet::handle_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) {
    // What nohup or the shell has turned off stays off.
    if (std::signal(signal, on_signal) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace srscale::io
