// The MEX file behind every function of the package: core(name, arguments..., varargin).
#include <array>
#include <cstdio>
#include <new>

#include "call.hpp"

namespace srscale::mex {
namespace {

template <Real T>
Results call_scale_rows(Call<T>& call) {
  const Array<T> r = call.next("R").copy();
  const auto options = call.options.rest(ScaleOptions{});
  call.check_triangle("R", r, options.ordering, options.structure);
  call.doubt_triangle(r, options);
  const NewScaling<T> d(r, r.rows() / 2, options.method, options.ordering);
  scale_rows(call.cpu, r.pages(), d, options);
  return {r.get(), d.settle(call)};
}

template <Real T>
Results call_scale_columns(Call<T>& call) {
  const Array<T> s = call.next("S").copy();
  const auto options = call.options.rest(ScaleOptions{});
  call.doubt_ordering(s, options.ordering);
  const NewScaling<T> d(s, s.cols() / 2, options.method, options.ordering);
  scale_columns(call.cpu, s.pages(), d, options);
  return {s.get(), d.settle(call)};
}

template <Real T>
Results call_balance(Call<T>& call) {
  const Array<T> s = call.next("S").copy();
  const Array<T> r = call.next("R").copy();
  const auto options = call.options.rest(BalanceOptions{});
  call.check_triangle("R", r, options.ordering, Structure::triangular);
  call.doubt_ordering(s, options.ordering);
  const NewScaling<T> d(s, s.cols() / 2, options.method, options.ordering);
  balance(call.cpu, s.pages(), r.pages(), d, options);
  return {s.get(), r.get(), d.settle(call)};
}

template <Real T, bool columns>
Results call_apply(Call<T>& call) {
  ApplyOptions options;
  const ScalingView<T> d = scaling_of<T>(call.next(), options.ordering);
  const Array<T> a = call.next(columns ? "S" : "R").copy();
  options = call.options.rest(options);
  const auto status = a.template each<Status>();
  if (columns) {
    apply_to_columns(call.cpu, d, a.pages(), a.pages(), status, options);
  } else {
    call.check_triangle("R", a, options.ordering, options.structure);
    apply_to_rows(call.cpu, d, a.pages(), a.pages(), status, options);
  }
  return {a.get(), call.settle(status)};
}

template <Real T>
Results call_cond(Call<T>& call) {
  const Array<T> a = call.next("A");
  const auto options = call.options.rest(ConditionOptions{});
  call.check_triangle("A", a, options.ordering, options.structure);
  const Array<T> kappa = a.each();
  const auto status = a.template each<Status>();
  std::vector<std::uint8_t> reliable(std::ranges::size(kappa));
  condition(call.cpu, a.pages(), kappa, status, reliable, options);
  if (std::ranges::count(reliable, 0) > 0) {
    mexWarnMsgIdAndTxt("srscale:accuracy",
                       "a condition number is too large to be accurate; for a factor R, pass "
                       "'structure', 'triangular'");
  }
  return {kappa.get(), call.settle(status)};
}

template <Real T>
Results call_sr(Call<T>& call) {
  const Array<T> g = call.next("G");
  const auto options = call.options.rest(FactorOptions{});
  call.doubt_ordering(g, options.ordering);
  const Array<T> s = g.each(g.rows(), g.cols());
  const Array<T> r = g.each(g.cols(), g.cols());
  const auto status = g.template each<Status>();
  sr(call.cpu, g.pages(), s.pages(), r.pages(), status, options);
  return {s.get(), r.get(), call.settle(status)};
}

template <Real T>
Results call_symplectic_qr(Call<T>& call) {
  const Array<T> g = call.next("G");
  const auto options = call.options.rest(FactorOptions{});
  call.doubt_ordering(g, options.ordering);
  const Array<T> q = g.each(g.rows(), g.cols());
  const Array<T> r = g.each(g.cols(), g.cols());
  const auto status = g.template each<Status>();
  std::vector<Index> permutation(g.count() * g.cols());
  symplectic_qr(call.cpu, g.pages(), q.pages(), r.pages(), permutation, status, options);
  return {q.get(), r.get(), g.each_of(permutation, g.cols(), 1), call.settle(status)};
}

template <Real T>
Results call_skew_cholesky(Call<T>& call) {
  const Array<T> a = call.next("A");
  const Array<T> r = a.each(a.rows(), a.cols());
  const auto status = a.template each<Status>();
  std::vector<Index> permutation(a.count() * a.cols());
  std::vector<Index> rank(a.count());
  skew_cholesky(call.cpu, a.pages(), r.pages(), {permutation, status, rank},
                call.options.rest(SkewCholeskyOptions{}));
  return {r.get(), a.each_of(permutation, a.cols(), 1), a.each_of(rank, 1, 0), call.settle(status)};
}

template <Real T>
Results call_pfaffian(Call<T>& call) {
  const Array<T> a = call.next("A");
  const Array<T> value = a.each();
  const auto status = a.template each<Status>();
  pfaffian(call.cpu, a.pages(), value, status, call.options.rest(PfaffianOptions{}));
  return {value.get(), call.settle(status)};
}

template <Real T>
Results call_slogpf(Call<T>& call) {
  const Array<T> a = call.next("A");
  const Array<T> sign = a.each();
  const Array<T> log_abs = a.each();
  const auto status = a.template each<Status>();
  slogpf(call.cpu, a.pages(), sign, log_abs, status, call.options.rest(PfaffianOptions{}));
  return {sign.get(), log_abs.get(), call.settle(status)};
}

template <Real T, bool with_vectors>
Results call_skew_schur(Call<T>& call) {
  const Array<T> a = call.next("A");
  const auto options = call.options.rest(SkewEigenOptions{});
  const Array<T> sigma = a.each(a.rows() / 2);
  const auto status = a.template each<Status>();
  if (!with_vectors) {
    skew_eigvals(call.cpu, a.pages(), {sigma, status}, options);
    return {sigma.get(), call.settle(status)};
  }
  const Array<T> q = a.each(a.rows(), a.cols());
  const Array<T> errors = a.each(a.rows() / 2);
  skew_schur(call.cpu, a.pages(), q.pages(), {sigma, status, errors}, options);
  return {sigma.get(), q.get(), errors.get(), call.settle(status)};
}

template <Real T, bool with_vectors>
Results call_williamson(Call<T>& call) {
  const Array<T> m = call.next("M");
  std::optional<Ordering> ordering;
  call.options.take("ordering", ordering);
  if (!ordering) refuse("ordering", "must be named, since M does not show it");
  const auto options = call.options.rest(WilliamsonOptions{});
  const Array<T> d = m.each(m.cols() / 2);
  const auto status = m.template each<Status>();
  if (!with_vectors) {
    symplectic_eigvals(call.cpu, m.pages(), *ordering, {d, status}, options);
    return {d.get(), call.settle(status)};
  }
  const Array<T> s = m.each(m.cols(), m.cols());
  const Array<T> errors = m.each(m.cols() / 2);
  williamson(call.cpu, m.pages(), *ordering, s.pages(), {d, status, errors}, options);
  return {d.get(), s.get(), errors.get(), call.settle(status)};
}

template <Real T>
Results call_bloch_messiah(Call<T>& call) {
  const Array<T> s = call.next("S");
  const auto options = call.options.rest(BlochMessiahOptions{});
  call.doubt_ordering(s, options.ordering);
  const Array<T> o = s.each(s.rows(), s.cols());
  const Array<T> v = s.each(s.rows(), s.cols());
  const Array<T> sigma = s.each(s.cols() / 2);
  const auto status = s.template each<Status>();
  bloch_messiah(call.cpu, s.pages(), o.pages(), sigma, v.pages(), status, options);
  return {o.get(), sigma.get(), v.get(), call.settle(status)};
}

template <Real T, bool with_vectors>
Results call_hamiltonian_eig(Call<T>& call) {
  const Array<T> h = call.next("H");
  const auto options = call.options.rest(HamiltonianOptions{});
  const auto status = h.template each<Status>();
  std::vector<std::complex<T>> values(h.count() * h.rows());
  if (!with_vectors) {
    hamiltonian_eigvals(call.cpu, h.pages(), values, status, options);
    return {h.each_of(values, h.rows(), 1), call.settle(status)};
  }
  std::vector<std::complex<T>> vectors(values.size() * h.cols());
  const Array<T> errors = h.each(h.rows());
  hamiltonian_eig(call.cpu, h.pages(), values, vectors, errors, status, options);
  return {h.each_of(values, h.rows(), 1), h.each_of(vectors, h.rows(), h.cols()), errors.get(),
          call.settle(status)};
}

template <Real T>
Results call_solve_continuous_are(Call<T>& call) {
  const std::array in{call.next("A"), call.next("B"), call.next("Q"), call.next("R"),
                      call.next("S")};
  // One page serves the whole batch.
  const auto batched = std::ranges::find_if(in, [](const Array<T>& a) { return a.count() != 1; });
  const Array<T>& lead = batched == in.end() ? in[0] : *batched;
  const auto all = [&](const Array<T>& a) {
    return a.count() != 1
               ? a.pages()
               : batch(a.begin(), lead.count(), a.rows(), a.cols(), {Layout::column_major, {}, 0});
  };
  Plant<T> plant{all(in[0]), all(in[1]), all(in[2]), all(in[3])};
  if (in[4].rows() > 0) plant.s = all(in[4]);
  const Array<T> x = lead.each(in[0].rows(), in[0].rows());
  const Array<T> gain = lead.each(in[1].cols(), in[0].rows());
  const auto status = lead.template each<Status>();
  solve_continuous_are(call.cpu, plant, x.pages(), gain.pages(), status,
                       call.options.rest(RiccatiOptions{}));
  return {x.get(), gain.get(), call.settle(status)};
}

template <Real T>
Results call_status_name(Call<T>& call) {
  const auto status = Array<Status>::of("status", call.next());
  if (std::ranges::size(status) != 1) refuse("status", "must be one number");
  return {mxCreateString(std::string(to_string(*status.begin())).c_str())};
}

template <Real T>
Results dispatch(const std::string& name, std::span<const mxArray* const> arguments) {
  struct Function {
    const char* name;
    std::size_t arguments;
    Results (*run)(Call<T>&);
  };
  constexpr Function functions[] = {
      {"scale_rows", 1, call_scale_rows<T>},
      {"scale_columns", 1, call_scale_columns<T>},
      {"balance", 2, call_balance<T>},
      {"apply_to_rows", 2, call_apply<T, false>},
      {"apply_to_columns", 2, call_apply<T, true>},
      {"cond", 1, call_cond<T>},
      {"sr", 1, call_sr<T>},
      {"symplectic_qr", 1, call_symplectic_qr<T>},
      {"skew_cholesky", 1, call_skew_cholesky<T>},
      {"pfaffian", 1, call_pfaffian<T>},
      {"slogpf", 1, call_slogpf<T>},
      {"skew_eigvals", 1, call_skew_schur<T, false>},
      {"skew_schur", 1, call_skew_schur<T, true>},
      {"symplectic_eigvals", 1, call_williamson<T, false>},
      {"williamson", 1, call_williamson<T, true>},
      {"bloch_messiah", 1, call_bloch_messiah<T>},
      {"hamiltonian_eigvals", 1, call_hamiltonian_eig<T, false>},
      {"hamiltonian_eig", 1, call_hamiltonian_eig<T, true>},
      {"solve_continuous_are", 5, call_solve_continuous_are<T>},
      {"status_name", 1, call_status_name<T>},
  };
  for (const Function& function : functions) {
    if (name != function.name || arguments.size() != function.arguments + 1) continue;
    Call<T> call(arguments);
    return function.run(call);
  }
  refuse(name, "is not a function of the package with so many arguments");
}

void run(std::span<mxArray*> out, std::span<const mxArray* const> in) {
  if (in.size() < 2 || !mxIsCell(in.back())) refuse("core", "is for the package's own use");
  const std::string name = text_of("name", in.front());
  // As in MATLAB's own arithmetic, one single argument makes the result single.
  const Results results = std::ranges::any_of(in, [](const mxArray* a) { return mxIsSingle(a); })
                              ? dispatch<float>(name, in.subspan(1))
                              : dispatch<double>(name, in.subspan(1));
  std::copy_n(results.begin(), std::min(results.size(), out.size()), out.begin());
}

}  // namespace
}  // namespace srscale::mex

void mexFunction(int nlhs, mxArray* plhs[], int nrhs, const mxArray* prhs[]) {
  // The library's threads outlive a call, so `clear` must not unload it.
  if (!mexIsLocked()) mexLock();
  // An error may leave by a long jump, so it is raised when no C++ object is alive.
  std::array<char, 512> message{};
  const auto keep = [&](const char* identifier, const char* text) {
    std::snprintf(message.data(), message.size(), "%s", text);
    return identifier;
  };
  const char* identifier = nullptr;
  try {
    return srscale::mex::run({plhs, static_cast<std::size_t>(std::max(nlhs, 1))},
                             {prhs, static_cast<std::size_t>(nrhs)});
  } catch (const srscale::mex::BadMatrix& error) {
    identifier = keep("srscale:matrix", error.what());
  } catch (const std::invalid_argument& error) {
    identifier = keep("srscale:argument", error.what());
  } catch (const std::bad_alloc&) {
    identifier = keep("srscale:memory", "there is not enough memory");
  }
  mexErrMsgIdAndTxt(identifier, "%s", message.data());
}
