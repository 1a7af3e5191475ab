#include <iostream>
#include <srscale/srscale.hpp>
#include <vector>

int main() try {
  // One S and one R of order 2, in C order. Any count and any even order work alike.
  std::vector<double> s_data{1e3, 1e3, 0, 1e-3}, r_data{1e-3, 5, 0, 1e3}, kappa(1);
  const auto s = srscale::batch(s_data.data(), 1, 2, 2);
  const auto r = srscale::batch(r_data.data(), 1, 2, 2);

  const srscale::Cpu cpu;  // With device pointers: srscale::Cuda gpu{stream};
  const srscale::Scaling<double> d{cpu, 1, 1};
  srscale::scale_rows(cpu, r, d);        // R ← D·R
  srscale::apply_to_columns(cpu, d, s);  // S ← S·D⁻¹, so that S·R is unchanged
  srscale::condition(cpu, r, kappa, {.structure = srscale::Structure::triangular});

  std::cout << srscale::to_string(d.status[0]) << ", condition number " << kappa[0] << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
