// Runs the tests on the back end that --backend names. Exits with 77 if the machine lacks it, or if
// every case was skipped. --brief cuts the largest cases and --full keeps them, on any back end.
#include <dlfcn.h>
#include <hwy/targets.h>

#include <iostream>
#include <optional>

#include "backend/cuda_loader.hpp"
#include "support/harness.hpp"

namespace srscale::test {
namespace {

std::optional<Executor> chosen;
std::optional<bool> full_size;

bool under_ptxrun() {
  return dlsym(RTLD_DEFAULT, "ptxrunUnsupported") != nullptr;
}

/// Keeps Highway to one instruction set. False if this CPU lacks it.
bool restrict_to(std::string_view name) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (name == hwy::TargetName(target) || (name == "baseline" && target == HWY_STATIC_TARGET)) {
      hwy::SetSupportedTargetsForTest(target);
      return true;
    }
  }
  return false;
}

/// Returns why the back end cannot be used here, or nothing.
std::string choose(std::string_view backend) {
  if (backend == "reference") {
    chosen = Reference{};
  } else if (backend == "cuda") {
    if (!detail::has_gpu()) return "there is no GPU";
    // A stream of its own exposes work that is queued on the default stream by mistake.
    chosen = detail::load_cuda({.own_stream = true});
  } else if (backend == "cpu" || backend.starts_with("cpu:")) {
    if (backend != "cpu" && !restrict_to(backend.substr(4))) return "this CPU lacks that target";
    chosen = Cpu{};
  } else {
    throw std::invalid_argument("unknown back end " + std::string(backend));
  }
  return {};
}

int run_tests() {
  const int result = RUN_ALL_TESTS();
  const ::testing::UnitTest& tests = *::testing::UnitTest::GetInstance();
  if (result != 0 || tests.start_timestamp() == 0) return result;  // They may only be listed.
  if (tests.test_to_run_count() == 0) throw std::invalid_argument("the filter matches no test");
  return tests.successful_test_count() == 0 ? 77 : 0;
}

}  // namespace

bool at_full_size() {
  return full_size.value_or(executor().name() == "cuda" ? !under_ptxrun() : !on_reference());
}

const Executor& executor() {
  return chosen.value();
}

std::filesystem::path shared_file(const std::string& name) {
  return std::filesystem::path(SRSCALE_SHARED_DIR) / name;
}

}  // namespace srscale::test

int main(int argc, char** argv) try {
  ::testing::InitGoogleMock(&argc, argv);
  constexpr std::string_view flag = "--backend=";
  std::string_view backend = "cpu";
  for (const std::string_view argument : std::span(argv + 1, argv + argc)) {
    if (argument.starts_with(flag)) backend = argument.substr(flag.size());
    if (argument == "--brief" || argument == "--full")
      srscale::test::full_size = argument == "--full";
  }
  if (const std::string obstacle = srscale::test::choose(backend); !obstacle.empty()) {
    std::cout << "Skipped the tests on " << backend << ": " << obstacle << ".\n";
    return 77;
  }
  const int result = srscale::test::run_tests();
  srscale::test::chosen.reset();
  return result;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
