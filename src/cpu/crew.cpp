#include "cpu/crew.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <random>

#include "backend/stop.hpp"

namespace srscale::cpu {

void Crew::multiply(double scale, const Matrix& a, const Matrix& b, const Matrix& product) const {
  const Index size = b.stride;
  const Index tiles = ceil_div<Index>(size, size < 512 ? 128 : 256);
  const Index tile = round_up<Index>(ceil_div(size, tiles), 8);
  const bool is_symmetric = a.data == b.data;
  share(tiles * tiles, 1, [&](Index at, Index) {
    const Index top = at / tiles * tile, left = at % tiles * tile;
    if (std::max(top, left) >= size || (is_symmetric && left < top)) return;
    const Index rows = std::min(tile, size - top), cols = std::min(tile, size - left);
    lapack::gemm<double>(rows, cols, a.rows, scale, {a[0] + top, a.stride, true},
                         {b[0] + left, b.stride}, 0, product[top] + left, product.stride);
    if (!is_symmetric || left == top) return;
    for (Index j = left; j < left + cols; ++j) {
      for (Index i = top; i < top + rows; ++i) product(j, i) = product(i, j);
    }
  });
}

void Crew::invert_transposed(const Matrix& u, const Matrix& v) const {
  algorithm::set_identity(SerialTeam{}, v);
  share(v.cols, 96, [&](Index begin, Index end) {
    lapack::trsm(v.rows - begin, end - begin, u[begin] + begin, v[begin] + begin, v.stride);
  });
}

// With its rows reversed, A is the transpose of a column-major Q·R.
void Crew::triangularise(const Matrix& a, const Matrix& u) {
  const Index last = a.rows - 1;
  for (Index i = 0; i < a.rows / 2; ++i) std::swap_ranges(a[i], a[i] + a.cols, a[last - i]);
  lapack::geqrt(a.cols, a.rows, a.data, a.stride, /*work=*/u.data);
  for (Index i = 0; i <= last; ++i) {
    std::fill_n(u[i], u.stride, 0);
    for (Index j = i; j <= last; ++j) u(i, j) = a(last - i, last - j);
  }
}

void Crew::show_share(double share) const {
  if (gauge_ != nullptr) gauge_->share = share;
}

void Crew::show_gap(double gap) const {
  if (gauge_ != nullptr) gauge_->gap = gap;
}

void fill_randomly(double* x, Index size) {
  std::minstd_rand engine;  // NOLINT(*-msc32-c, *-msc51-cpp): results must repeat.
  std::generate_n(x, size, [&] { return 0x1p-30 * static_cast<double>(engine()) - 1; });
}

Crews::Crews(const Context& context, Index count, Index cost)
    : gauge_(context.gauge), count_(count) {
  // Each tile should be worth far more than waking a thread.
  constexpr Index least_cost = Index{1} << 20;
  const Index shares = std::max<Index>(cost / least_cost, 1);
  try {
    session_.emplace(thread_count(context, count * shares, least_cost));
  } catch (const std::exception&) {
    return;
  }
  const int threads = session_->threads();
  // Crews of one never wait for each other, so they are chosen unless they leave many threads idle.
  const Index turns = ceil_div<Index>(count, threads);
  if (4 * count >= 3 * turns * threads || count > shares) {
    size_ = static_cast<int>(std::min<Index>(threads, count));
  }
}

Scratch<std::byte> Crews::scratch(Index bytes) const {
  Scratch<std::byte> memory(size_, bytes);
  constexpr Index huge_page = Index{2} << 20;
  const Index skipped = -reinterpret_cast<std::intptr_t>(memory[0]) & (huge_page - 1);
  const Index whole = (size_ * bytes - skipped) / huge_page * huge_page;
  if (whole > 0) madvise(memory[0] + skipped, whole, MADV_HUGEPAGE);
  return memory;
}

void Crews::for_matrices(const std::function<void(const Crew&, int, Index)>& solve) const {
  const int threads = size_ > 1 ? 1 : session_->threads();
  for_ranges(size_, count_, 1, [&](int number, Index begin, Index end) {
    const Crew crew(threads, number == 0 ? gauge_ : nullptr);
    for (Index k = begin; k < end; ++k) {
      solve(crew, number, k);
      crew.show_gap(0);
    }
  });
}

}  // namespace srscale::cpu
