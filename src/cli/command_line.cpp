#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cmath>
#include <limits>

#include "cli/options.hpp"
#include "io/error.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace srscale::cli {
namespace {

using io::fail;

constexpr const char* about =
    "Scales the factors of SR decompositions G = S·R = (S·D⁻¹)(D·R), one or a batch at a time.\n";

constexpr const char* about_files =
    "FILE is .npy or .npz (one matrix, or a batch with any leading dimensions), .mat, Matrix "
    "Market,\n"
    "delimited text, or what MATLAB, Octave, NumPy or pandas print, and may be gzipped. FILE:NAME\n"
    "picks a variable, and - is standard input. Several files of one shape are one batch. An "
    "output's\n"
    "extension chooses its format: .npy, .mat, .mtx, .csv, .tsv or .txt; - is standard output.\n\n"
    "Exit code 0: all ok. 1: some matrices have a bad status, and the rest are done and written.\n"
    "2: bad usage or input, and nothing is written.";

/// An option whose value is one of names_of(Enum), or of those from `first` to `last`.
template <class Enum, class Value>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Value& value,
                        const std::string& help, Enum first = {},
                        std::optional<Enum> last = std::nullopt) {
  const auto all = names_of(first);
  const std::vector<std::string> names(
      all.begin() + static_cast<int>(first),
      last ? all.begin() + static_cast<int>(*last) + 1 : all.end());
  const auto choose = [=, &value](const std::string& text) {
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (io::lower_case(names[k]) != io::lower_case(text)) continue;
      value = static_cast<Enum>(static_cast<std::size_t>(first) + k);
      return;
    }
    fail("{} must be one of {}, not {}", name, fmt::join(names, ", "), io::excerpt(text));
  };
  return app.add_option_function<std::string>(name, choose, help)
      ->type_name(fmt::format("{}", fmt::join(names, "|")));
}

template <class Value>
void add_positive(CLI::App& app, const std::string& name, Value& value, const std::string& help) {
  const auto read = [=, &value](const std::string& text) {
    const double number = io::parse_real(text).value_or(0);
    if (number <= 0 || !std::isfinite(number)) {
      fail("{} must be a positive number, not {}", name, io::excerpt(text));
    }
    value = number;
  };
  app.add_option_function<std::string>(name, read, help)->type_name("X");
}

CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& path,
                      const std::string& help) {
  const auto read = [=, &path](const std::string& text) {
    if (text.empty()) fail("{} needs a file name, but it is empty", name);
    path = text;
  };
  return app.add_option_function<std::string>(name, read, help)
      ->type_name(name.starts_with('-') ? "FILE" : "");
}

/// FILE may be several files. Beside other positional arguments, it has another name and is one.
CLI::Option* add_path(CLI::App& app, const std::string& name, std::vector<std::string>& paths,
                      const std::string& help) {
  const auto read = [=, &paths](const std::vector<std::string>& texts) {
    if (std::ranges::count(texts, "") > 0) fail("{} needs a file name, but it is empty", name);
    paths = texts;
    return true;
  };
  auto* option = app.add_option(name, CLI::callback_t(read), help);
  return name == "FILE" ? option->expected(1, -1)->allow_extra_args() : option;
}

void add_count(CLI::App& app, const std::string& name, int& value, int most,
               const std::string& help) {
  const auto read = [=, &value](const std::string& text) {
    const auto count = io::parse_count(text).value_or(0);
    if (count < 1) fail("{} must be a positive whole number, not {}", name, io::excerpt(text));
    value = static_cast<int>(std::min<std::int64_t>(count, most));
  };
  app.add_option_function<std::string>(name, read, help)->type_name("N");
}

void add_common(CLI::App& app, Options& options) {
  add_choice<Ordering>(app, "--ordering", options.ordering,
                       "Pair j is 2j, 2j+1 (interleaved, the default) or j, n+j")
      ->each([&options](const std::string&) { options.ordering_named = true; });
  app.add_flag_callback(
      "--batch-last", [&options] { options.batch_last = true; },
      "Read and write batches as rows × cols × count");
  add_choice<Backend>(app, "--backend", options.backend,
                      "auto, the default, takes a GPU for a large job");
  add_count(app, "--threads", options.threads, 1024, "CPU threads (default: all)");
  app.add_flag("--json", options.json, "Print every result as JSON instead of a table");
  app.add_flag_callback(
      "--csv", [&options] { options.csv = true; }, "Print every result as CSV, for a spreadsheet");
}

void add_ignore_outside(CLI::App& app, Options& options) {
  app.add_flag("--ignore-outside-triangle", options.ignore_outside_triangle,
               "Take what lies outside the triangle of R as 0");
}

CLI::Option* add_factor(CLI::App& app, Options& options, const std::string& help) {
  auto* factor = add_choice<Factor>(app, "--factor", options.factor, help, Factor::r, Factor::s);
  add_choice<Structure>(app, "--structure", options.structure,
                        "R is triangular (default), or any 2n rows")
      ->needs(factor);
  add_ignore_outside(app, options);
  return factor;
}

void add_tolerance(CLI::App& app, Options& options) {
  add_positive(app, "--tol", options.tolerance,
               "optimal stops within 1 + X of the least κ₂ (default 0.01)");
  add_count(app, "--max-iterations", options.max_iterations, std::numeric_limits<int>::max(),
            "or gives up after N evaluations (default 2000)");
}

/// How far a matrix may be from its structure.
void add_slack(CLI::App& app, const std::string& name, std::optional<double>& value,
               const std::string& condition) {
  const auto read = [=, &value](const std::string& text) {
    const double number = io::parse_real(text).value_or(-1);
    if (number < 0 || !std::isfinite(number)) {
      fail("{} must be 0 or a positive number, not {}", name, io::excerpt(text));
    }
    value = number;
  };
  app.add_option_function<std::string>(name, read, "Accept " + condition + " (default √u)")
      ->type_name("X");
}

void add_skew_tolerance(CLI::App& app, Options& options) {
  add_slack(app, "--skew-tolerance", options.skew_tolerance, "A if ‖(A + Aᵀ)/2‖ ≤ X·‖A‖");
}

void add_method(CLI::App& app, Options& options) {
  add_choice<Method>(app, "--method", options.chosen_method,
                     "local      each pair orthogonal and equally long (default)\n"
                     "equal      all rows of R, or columns of S, equally long\n"
                     "frobenius  the least κ in the Frobenius norm\n"
                     "optimal    the least κ₂, with a proven lower bound\n"
                     "unique     diagonal blocks diag(r, ±r) in R");
  add_choice<Root>(app, "--root", options.root, "The root that equal takes (default plus)");
  add_positive(app, "--target", options.target,
               "The norm that equal gives (default: the largest block norm)");
}

void add_norm(CLI::App& app, Options& options) {
  add_choice<Norm>(app, "--norm", options.norm, "The norm of κ (default 2)");
}

void add_reported_condition(CLI::App& app, Options& options) {
  add_norm(app, options);
  app.add_flag("--no-cond", options.no_cond, "Skip κ, which takes most of the time");
}

/// What goes with every subcommand that applies a D.
void add_scaling(CLI::App& app, Options& options) {
  add_tolerance(app, options);
  add_path(app, "--scaling", options.scaling_out, "Write D, as count × n × (c, f)");
  add_reported_condition(app, options);
}

void add_factor_outputs(CLI::App& app, Options& options) {
  add_path(app, "--s", options.s_out, "Write S");
  add_path(app, "--r", options.r_out, "Write R");
}

void describe_scale(CLI::App& app, Options& options) {
  add_path(app, "FILE", options.file, "The factor to scale")->required();
  add_factor(app, options, "Which factor FILE is: R becomes D·R, S becomes S·D⁻¹")->required();
  add_method(app, options);
  add_path(app, "-o,--out", options.out, "Write the scaled factor; it may be FILE itself");
  auto* other = add_path(app, "--other", options.other, "The other factor, to keep S·R unchanged");
  auto* other_out = add_path(app, "--other-out", options.other_out, "Write the other factor");
  other->needs(other_out);
  other_out->needs(other);
  add_scaling(app, options);
}

void describe_apply(CLI::App& app, Options& options) {
  add_path(app, "D_FILE", options.other, "What --scaling wrote: one D, or one for each matrix")
      ->required();
  add_path(app, "FILE", options.file, "The matrices to scale")->required();
  add_factor(app, options, "R becomes D·R, S becomes S·D⁻¹")->required();
  app.add_flag("--inverse", options.inverse, "Undo the scaling: D⁻¹·R, or S·D");
  add_path(app, "-o,--out", options.out, "Write the result; it may be FILE itself");
  add_reported_condition(app, options);
}

void describe_cond(CLI::App& app, Options& options) {
  add_path(app, "FILE", options.file, "The matrices")->required();
  add_factor(app, options, "With R, the triangle keeps κ accurate far past 1/u");
  add_norm(app, options);
}

void describe_compare(CLI::App& app, Options& options) {
  add_path(app, "FILE", options.file, "The factor")->required();
  add_factor(app, options, "Which factor FILE is")->required();
  add_tolerance(app, options);
  add_norm(app, options);
  add_path(app, "--plot", options.plot_out, "Draw the comparison, as .svg");
}

void describe_balance(CLI::App& app, Options& options) {
  add_path(app, "S_FILE", options.other, "The symplectic factor")->required();
  add_path(app, "R_FILE", options.file, "The triangular factor")->required();
  add_choice<Method>(app, "--method", options.chosen_method,
                     "Minimise in the Frobenius norm (default) or the 2-norm", Method::frobenius,
                     Method::optimal);
  add_factor_outputs(app, options);
  add_scaling(app, options);
  add_ignore_outside(app, options);
  app.callback([&options] { options.factor = Factor::both; });
}

void describe_factor(CLI::App& app, Options& options) {
  add_choice<Factorization>(app, "KIND", options.factorization,
                            "sr             G = S·R\n"
                            "symplectic-qr  G[:, perm] = S·R\n"
                            "skew-cholesky  A[perm][:, perm] = RᵀJR")
      ->required();
  add_path(app, "FILE", options.file, "The matrices to factor")->required();
  add_factor_outputs(app, options);
  add_path(app, "--perm", options.permutation_out, "Write the permutation, as indices from 0");
  app.add_flag("--perm-from-1", options.permutation_from_1,
               "Count them from 1, as MATLAB and Fortran do")
      ->needs("--perm");
  app.add_flag("--no-pivot", options.no_pivot, "Keep the columns in their order");
  add_skew_tolerance(app, options);
  add_choice<Factor>(app, "--scale", options.factor,
                     "Scale to condition R or S, or balance both (then the\n"
                     "default method is frobenius)");
  add_method(app, options);
  add_scaling(app, options);
  app.callback([&app] {
    for (const char* name :
         {"--method", "--root", "--target", "--tol", "--max-iterations", "--scaling"}) {
      if (app.count(name) > 0 && app.count("--scale") == 0) fail("{} needs --scale", name);
    }
  });
}

void describe_eig(CLI::App& app, Options& options) {
  add_choice<Spectrum>(app, "KIND", options.spectrum,
                       "hamiltonian    the ±λ of H, in the ordering that it fits\n"
                       "skew           the ±i·σ of A, with Q orthogonal\n"
                       "symplectic     the d of a positive definite M, with SᵀMS diagonal\n"
                       "bloch-messiah  the σ of a symplectic S = O·Σ·Vᵀ")
      ->required();
  add_path(app, "FILE", options.file, "The matrices")->required();
  add_path(app, "--values", options.values_out, "Write the values");
  add_path(app, "--vectors", options.vectors_out, "Write the vectors, such as Q, S or V");
  add_path(app, "--left-vectors", options.left_vectors_out, "Write O");
  app.add_flag("--from-factor", options.from_factor, "FILE is a G with M = GᵀG");
  add_skew_tolerance(app, options);
  add_slack(app, "--symmetry-tolerance", options.symmetry_tolerance,
            "M if ‖(M − Mᵀ)/2‖ ≤ X·‖M‖, or H if J·H is that near symmetric, row by row");
  add_slack(app, "--symplectic-tolerance", options.symplectic_tolerance,
            "S if ‖S − O·Σ·Vᵀ‖ ≤ X·‖S‖");
  app.callback([&app, &options] {
    for (const auto& [name, kind] : {std::pair("--skew-tolerance", Spectrum::skew),
                                     {"--from-factor", Spectrum::symplectic},
                                     {"--symmetry-tolerance", Spectrum::symplectic},
                                     {"--left-vectors", Spectrum::bloch_messiah},
                                     {"--symplectic-tolerance", Spectrum::bloch_messiah}}) {
      if (app.count(name) == 0 || options.spectrum == kind) continue;
      if (options.spectrum == Spectrum::hamiltonian && name == std::string("--symmetry-tolerance"))
        continue;
      fail("{} goes with 'eig {}' only", name, name_of(kind));
    }
  });
}

void describe_care(CLI::App& app, Options& options) {
  add_path(app, "A_FILE", options.a_file, "n × n; any file may hold one matrix for all")
      ->required();
  add_path(app, "B_FILE", options.b_file, "n × m")->required();
  add_path(app, "Q_FILE", options.q_file, "n × n, symmetric")->required();
  add_path(app, "R_FILE", options.r_file, "m × m, symmetric")->required();
  add_path(app, "--cross", options.cross_file, "The cross term S, n × m");
  add_path(app, "-o,--out", options.out, "Write the stabilizing X of AᵀX + XA − KᵀRK + Q = 0");
  add_path(app, "--gain", options.gain_out, "Write K = R⁻¹·(XB + S)ᵀ");
  add_slack(app, "--symmetry-tolerance", options.symmetry_tolerance,
            "Q and R if they are within X of symmetric, row by row");
}

struct Subcommand {
  const char* name;
  const char* help;
  void (*describe)(CLI::App&, Options&);
  int (*run)(const Options&);
};

constexpr Subcommand subcommands[] = {
    {"scale", "Choose D for one factor and apply it", describe_scale, run_scale},
    {"apply", "Apply a saved D, or its inverse", describe_apply, run_apply},
    {"cond", "Compute condition numbers", describe_cond, run_cond},
    {"compare", "Show how near each method comes to the least κ₂", describe_compare, run_compare},
    {"balance", "Minimise ‖S·D⁻¹‖·‖D·R‖ and scale both factors", describe_balance, run_balance},
    {"factor", "Compute the factors, and scale them if asked", describe_factor, run_factor},
    {"eig", "Compute eigenvalues and normal forms", describe_eig, run_eig},
    {"care", "Solve continuous-time algebraic Riccati equations", describe_care, run_care},
};

void check_method(const Options& options) {
  const Method method = options.method();
  if (options.target && method != Method::equal) fail("--target goes with --method equal only");
  if (options.factor == Factor::s && method == Method::unique) {
    fail("--method unique is defined by the diagonal blocks of R, so it cannot be used on S");
  }
  if (options.structure == Structure::general && method == Method::unique) {
    fail(
        "--method unique is defined by the diagonal blocks of a triangular R, so it cannot be used "
        "with --structure general");
  }
  if (options.factor == Factor::both && method != Method::frobenius && method != Method::optimal) {
    fail("--scale both needs --method frobenius or optimal");
  }
}

/// These are no errors, so that a script can pass the same options with every method.
void warn_of_unused(const CLI::App& subcommand, Options& options) {
  if (subcommand.get_option_no_throw("--method") == nullptr) return;
  for (const auto& [name, user] : {std::pair("--root", Method::equal),
                                   {"--tol", Method::optimal},
                                   {"--max-iterations", Method::optimal}}) {
    const CLI::Option* option = subcommand.get_option_no_throw(name);
    if (option == nullptr || option->empty() || options.method() == user) continue;
    options.warnings.push_back(fmt::format("{} has no effect on {}; it is for --method {}", name,
                                           name_of(options.method()), name_of(user)));
  }
}

[[noreturn]] void refuse(const CLI::App& app, const CLI::ParseError& error) {
  const auto chosen = app.get_subcommands();
  // CLI11 reports what is missing first, though a misspelt word is the likelier cause.
  const auto extra = app.remaining(true);
  const std::string cause =
      !extra.empty()   ? "unknown argument " + io::excerpt(extra.front())
      : chosen.empty() ? "name one of scale, apply, cond, compare, balance, factor, eig and care"
                       : error.what();
  fail("{}; see 'srscale {}--help'", cause, chosen.empty() ? "" : chosen.front()->get_name() + " ");
}

}  // namespace

std::optional<Options> parse_command_line(int argc, const char* const* argv) {
  Options options;
  CLI::App app(about, "srscale");
  app.get_formatter()->column_width(30);
  app.footer(about_files);
  app.set_version_flag("--version", fmt::format("srscale {}", version()));
  app.require_subcommand(1);
  add_common(app, options);
  for (const Subcommand& subcommand : subcommands) {
    CLI::App& parser = *app.add_subcommand(subcommand.name, subcommand.help);
    parser.preparse_callback([&](std::size_t) { options.command = subcommand.run; });
    subcommand.describe(parser, options);
    add_common(parser, options);
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    refuse(app, error);
  }
  if (options.json && options.csv) fail("--json and --csv exclude each other");
  check_method(options);
  warn_of_unused(*app.get_subcommands().front(), options);
  return options;
}

}  // namespace srscale::cli
