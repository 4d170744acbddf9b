// The vector kernels, written once for every width. The including file defines F4_TARGET, the
// type Vector, `tile_columns` and the operations on vectors, inside its own namespace.
//
// A vector of residues holds two for each 64-bit word; its even and its odd lanes each have a
// vector of sums.

constexpr size_t parts = sizeof(Lanes) / sizeof(Vector);

// Brings sums below 2 * bound back below bound = prime * 2^32. Only upper halves change.
F4_TARGET inline Vector fold(Vector sums, Vector bound) {
  return min32(sums, subtract32(sums, bound));
}

// Montgomery's reduction: sums / 2^32 modulo the prime, in the upper halves.
F4_TARGET inline Vector divide_by_radix(Vector sums, const Field& field) {
  const Vector quotient = multiply(sums, broadcast(field.montgomery));
  const Vector difference = subtract32(sums, multiply(quotient, broadcast(field.prime)));
  return min32(difference, add64(difference, shift_up(broadcast(field.prime))));
}

F4_TARGET bool take_negated(Sums& sums, Lanes& residues, const Field& field) {
  Vector* words = reinterpret_cast<Vector*>(&sums);
  Vector any = broadcast(0);
  for (size_t i = 0; i < 2 * parts; ++i) any |= words[i];
  if (is_zero(any)) return false;
  const Vector scale = broadcast(field.prime - field.radix_squared);
  any = broadcast(0);
  for (size_t part = 0; part < parts; ++part) {
    Vector halves[2];
    for (size_t odd = 0; odd < 2; ++odd) {
      const Vector reduced = shift_down(divide_by_radix(words[2 * part + odd], field));
      halves[odd] = divide_by_radix(multiply(reduced, scale), field);
      words[2 * part + odd] = broadcast(0);
    }
    any |= reinterpret_cast<Vector*>(&residues)[part] = shift_down(halves[0]) | halves[1];
  }
  return !is_zero(any);
}

// Adds `Rows` rows, at most two as the sums would overflow, to sums that are held in registers.
template <size_t Rows, size_t Columns>
F4_TARGET inline void add_rows(Vector (&tile)[Columns][2 * parts], const Update& update, size_t row,
                               std::ptrdiff_t first, Vector bound) {
#pragma GCC unroll 2
  for (size_t r = row; r != row + Rows; ++r) {
    const Vector* multiplier = reinterpret_cast<const Vector*>(update.multipliers + r);
    const u32* coefficients = update.coefficients[r] + first * update.stride;
#pragma GCC unroll 8
    for (size_t column = 0; column < Columns; ++column) {
      const Vector coefficient = broadcast(coefficients[column * update.stride]);
#pragma GCC unroll 4
      for (size_t i = 0; i < 2 * parts; ++i) {
        const Vector factor = i % 2 ? shift_down(multiplier[i / 2]) : multiplier[i / 2];
        tile[column][i] = add64(tile[column][i], multiply(factor, coefficient));
        if (r + 1 == row + Rows) tile[column][i] = fold(tile[column][i], bound);
      }
    }
  }
}

template <size_t Columns>
F4_TARGET inline void add_tile(Sums* sums, const Update& update, std::ptrdiff_t first,
                               Vector bound) {
  Vector tile[Columns][2 * parts];
  Vector* homes[Columns];
#pragma GCC unroll 8
  for (size_t column = 0; column < Columns; ++column) {
    homes[column] = reinterpret_cast<Vector*>(sums + update.columns[first + std::ptrdiff_t(column)]);
#pragma GCC unroll 4
    for (size_t i = 0; i < 2 * parts; ++i) tile[column][i] = homes[column][i];
  }
  size_t row = 0;
  for (; row + 2 <= update.rows; row += 2) add_rows<2>(tile, update, row, first, bound);
  if (row < update.rows) add_rows<1>(tile, update, row, first, bound);
#pragma GCC unroll 8
  for (size_t column = 0; column < Columns; ++column)
#pragma GCC unroll 4
    for (size_t i = 0; i < 2 * parts; ++i) homes[column][i] = tile[column][i];
}

F4_TARGET void accumulate(Sums* sums, const Update& whole, const Field& field) {
  constexpr size_t streams = 32;  // as many rows as the hardware prefetcher follows
  const Vector bound = shift_up(broadcast(field.prime));
  for (size_t row = 0; row < whole.rows; row += streams) {
    Update update = whole;
    update.multipliers += row;
    update.coefficients += row;
    update.rows = std::min(streams, whole.rows - row);
    std::ptrdiff_t at = update.first;
    for (; at + tile_columns <= update.last; at += tile_columns)
      add_tile<tile_columns>(sums, update, at, bound);
    for (; at < update.last; ++at) add_tile<1>(sums, update, at, bound);
  }
}
