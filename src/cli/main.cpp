#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>

#include "backend/address_space.hpp"
#include "cli/options.hpp"
#include "io/error.hpp"
#include "io/output_set.hpp"

namespace srscale::cli {
namespace {

constexpr int refused = 2;

void report_lack_of_memory() {
  if (address_space::is_limited()) {
    std::fprintf(stderr,
                 "srscale: there is not enough memory under the limit of %llu KiB (ulimit)\n",
                 static_cast<unsigned long long>(address_space::limit() / 1024));
  } else {
    std::fputs("srscale: there is not enough memory for a matrix of this size\n", stderr);
  }
}

/// This runs before the static objects are made, whose exceptions nothing could catch.
[[gnu::constructor(101)]] void require_room_to_start() {
  if (address_space::has_room(2 * address_space::mebibyte)) return;
  report_lack_of_memory();
  std::_Exit(refused);
}

}  // namespace
}  // namespace srscale::cli

int main(int argc, char** argv) {
  using namespace srscale;
  setenv("OPENBLAS_NUM_THREADS", "1", 1);  // Nothing in this process would use its threads.
  io::OutputSet::handle_signals();
  std::signal(SIGPIPE, SIG_DFL);  // A closed pipe ends the program quietly, whoever started it.
  try {
    const auto options = cli::parse_command_line(argc, argv);
    return options ? options->command(*options) : 0;
  } catch (const std::bad_alloc&) {
    cli::report_lack_of_memory();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "srscale: %s\n", io::printable(error.what()).c_str());
  }
  return cli::refused;
}
