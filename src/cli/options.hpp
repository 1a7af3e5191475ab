#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "api/names.hpp"

namespace srscale::cli {

enum class Backend { automatic, cuda, cpu, reference };
enum class Factor { r, s, both };
enum class Factorization { sr, symplectic_qr, skew_cholesky };
enum class Spectrum { skew, symplectic, bloch_messiah, hamiltonian };

using api::names_of;
constexpr auto names_of(Backend) {
  return std::array{"auto", "cuda", "cpu", "reference"};
}
constexpr auto names_of(Factor) {
  return std::array{"R", "S", "both"};
}
constexpr auto names_of(Factorization) {
  return std::array{"sr", "symplectic-qr", "skew-cholesky"};
}
constexpr auto names_of(Spectrum) {
  return std::array{"skew", "symplectic", "bloch-messiah", "hamiltonian"};
}

template <class Enum>
constexpr std::string_view name_of(Enum value) {
  return names_of(value)[static_cast<std::size_t>(value)];
}

/// The command line. An empty path is a file that was not asked for.
struct Options {
  /// The subcommand. It returns the exit code.
  int (*command)(const Options&) = nullptr;

  /// Several files make one batch.
  std::vector<std::string> file;
  std::string other;
  std::string a_file;
  std::string b_file;
  std::string q_file;
  std::string r_file;
  std::string cross_file;
  std::string out;
  std::string gain_out;
  std::string other_out;
  std::string s_out;
  std::string r_out;
  std::string scaling_out;
  std::string permutation_out;
  std::string plot_out;
  std::string values_out;
  std::string vectors_out;
  std::string left_vectors_out;

  /// What FILE is, or for `factor` what to scale.
  std::optional<Factor> factor;
  Factorization factorization = Factorization::sr;
  Spectrum spectrum = Spectrum::skew;
  std::optional<Method> chosen_method;
  Root root = Root::plus;
  std::optional<double> target;
  double tolerance = ScaleOptions{}.tolerance;
  int max_iterations = ScaleOptions{}.max_iterations;
  Structure structure = Structure::triangular;
  bool ignore_outside_triangle = false;
  bool inverse = false;
  bool permutation_from_1 = false;
  std::optional<double> skew_tolerance;
  std::optional<double> symmetry_tolerance;
  std::optional<double> symplectic_tolerance;
  bool from_factor = false;
  Norm norm = Norm::two;
  bool no_cond = false;
  bool no_pivot = false;

  Ordering ordering = Ordering::interleaved;
  bool ordering_named = false;
  bool batch_last = false;
  Backend backend = Backend::automatic;
  int threads = 0;
  bool json = false;
  bool csv = false;

  /// About options that were given but have no effect.
  std::vector<std::string> warnings;

  Method method() const {
    return chosen_method.value_or(factor == Factor::both ? Method::frobenius : Method::local);
  }

  bool is_triangular(std::optional<Factor> which) const {
    return which == Factor::r && structure == Structure::triangular;
  }

  ScaleOptions scale_options() const {
    return {.method = method(),
            .ordering = ordering,
            .structure = structure,
            .root = root,
            .target = target,
            .tolerance = tolerance,
            .max_iterations = max_iterations};
  }
};

/// Throws on bad usage. Returns nothing if it has printed the help or the version instead.
std::optional<Options> parse_command_line(int argc, const char* const* argv);

int run_scale(const Options& options);
int run_apply(const Options& options);
int run_cond(const Options& options);
int run_compare(const Options& options);
int run_balance(const Options& options);
int run_factor(const Options& options);
int run_eig(const Options& options);
int run_hamiltonian(const Options& given);
int run_care(const Options& options);

}  // namespace srscale::cli
