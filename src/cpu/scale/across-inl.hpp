// Vectors that lie side by side: the rows of a column-major R, or the columns of a
// row-major S. A line is what is contiguous there: one entry of every vector. Lines are counted by
// their rank in the interleaved ordering, so that line r of a triangle holds the vectors up to r.

template <class T, Shape shape, Weave weave>
struct AcrossPlaces {
  static HWY_INLINE Index line(const core::Pairs<const T>& in, Index rank) {
    if constexpr (shape != Shape::block_triangle) return rank;
    return core::from_interleaved(rank, in.pairs, Ordering::block);
  }

  /// Where x_j lies in a line, past x_0. Only a single lane can take interleaved pairs apart.
  static HWY_INLINE Index to_pair(const core::Pairs<const T>& in, Index j) {
    return weave != Weave::apart || (Pack<T>::lanes == 1 && in.ordering == Ordering::interleaved)
               ? 2 * j
               : j;
  }

  static HWY_INLINE Index to_y(const core::Pairs<const T>& in) {
    return in.y_index(0) - in.x_index(0);
  }
};
