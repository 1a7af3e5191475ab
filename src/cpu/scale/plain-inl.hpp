// The second pass for a vector of ordinary pairs, and the tests that tell which pairs are ordinary.

/// The first pass of core::GramIteration, and its test, for a vector of pairs.
template <class T>
struct FirstPass {
  Projection<Pack<T>> projection;
  /// The pairs that are in range, but too near parallel.
  Mask<T> needs_shift;
};

template <class T>
inline constexpr T plain_square = core::Range<T>::plain* core::Range<T>::plain;

template <class T>
HWY_INLINE FirstPass<T> first_pass(const GramSums<Pack<T>>& sums) {
  const Projection<Pack<T>> projection = project(sums);
  // A shift is exact only with a fused multiply-add.
  const Pack<T> limit(HWY_NATIVE_FMA ? plain_square<T> : T{-1});
  return {projection,
          hn::And(projection.orthogonal_square < projection.trusted_square, sums.zz <= limit)};
}

/// No D changes the product of a pair's two diagonal entries. If it is at least this, and the norms
/// are plain, neither entry is flushed to zero.
template <class T>
inline constexpr T least_diagonal_product = 1 / plain_square<T>;

/// The local blocks, with a NaN norm for each pair that is left to scale_carefully(): one that two
/// passes do not resolve, or that lies outside Range::plain.
template <class T>
HWY_INLINE Block<Pack<T>> plain_block(const GramSums<Pack<T>>& sums,
                                      const Projection<Pack<T>>& projection, Pack<T> shift) {
  const Pack<T> low(1 / plain_square<T>);
  const Pack<T> high(plain_square<T>);
  // A NaN or an infinity in any sum makes orthogonal_square NaN or fails the last test.
  const Mask<T> plain =
      hn::And(hn::And(larger(projection.trusted_square, low) <= projection.orthogonal_square,
                      low <= sums.yy),
              larger(sums.zz, sums.yy) <= high);
  Block<Pack<T>> block =
      local_block(sqrt(projection.orthogonal_square), shift + projection.along, sqrt(sums.yy));
  block.norm = select(plain, block.norm, Pack<T>(core::not_a_number<T>));
  return block;
}

/// What the block norms say of a vector of matrices.
template <class T>
struct Verdict {
  /// Those that are not left to scale_carefully(), as far as the norms tell.
  Mask<T> plain;
  Pack<T> target;
  Pack<T> bound;
};

/// From the sum of the squares of each matrix's block norms, their least and their largest.
template <class T>
HWY_INLINE Verdict<T> judge_norms(const core::Rule<T>& rule, Index pairs, Pack<T> squares,
                                  Pack<T> least, Pack<T> most) {
  const Mask<T> no_nan = Pack<T>(T{0}) < squares;
  if (!rule.equal) return {no_nan, most, local_bound(squares, least)};
  const Pack<T> target = rule.target == 0 ? most : rule.target;
  return {hn::And(no_nan, hn::And(most <= target, target <= Pack<T>(core::Range<T>::plain))),
          target, equal_bound(Pack<T>(static_cast<T>(2 * pairs)), least / target)};
}
