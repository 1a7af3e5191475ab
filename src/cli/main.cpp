#include <csignal>
#include <cstdio>
#include <exception>
#include <new>

#include "cli/options.hpp"
#include "io/error.hpp"
#include "io/output_set.hpp"

int main(int argc, char** argv) {
  using namespace srscale;
  io::OutputSet::handle_signals();
  std::signal(SIGPIPE, SIG_DFL);  // A closed pipe ends the program quietly, whoever started it.
  try {
    const auto options = cli::parse_command_line(argc, argv);
    return options ? options->command(*options) : 0;
  } catch (const std::bad_alloc&) {
    std::fputs("srscale: there is not enough memory for a matrix of this size\n", stderr);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "srscale: %s\n", io::printable(error.what()).c_str());
  }
  return 2;
}
