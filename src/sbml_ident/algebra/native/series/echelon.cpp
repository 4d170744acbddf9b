#include "echelon.hpp"

#include <algorithm>

namespace series {

void Echelon::eliminate_known_pivots(std::vector<Lanes>& rows) const {
  std::vector<Lanes> multiples(rank() + 1);
  const auto add = [&](int column, const Lanes& sum) {
    for (int i = 0; i < kLanes; ++i) rows[column].at[i] = field.add(rows[column].at[i], sum.at[i]);
  };
  // Adds the multiples of the first `count` rows to a block of the listed columns.
  const auto reduce = [&](const std::vector<int>& listed, int from, int count) {
    const int size = std::min(kBlock, static_cast<int>(listed.size()) - from);
    Block<const Word*> entries;
    for (int c = 0; c < kBlock; ++c) entries[c] = columns_[listed[from + c % size]].data();
    Block<Lanes> sums;
    kernels().dots(field, multiples.data(), entries, count, sums.data());
    for (int c = 0; c < size; ++c) add(listed[from + c], sums[c]);
  };
  for (int r = 0; r < rank(); ++r) {
    const int pivot = pivots_[r], block = r - r % kBlock;
    if (r == block) reduce(pivots_, r, r);
    add(pivot, kernels().dot(field, &multiples[block], &columns_[pivot][block], r - block));
    for (int i = 0; i < kLanes; ++i) multiples[r].at[i] = field.negate(rows[pivot].at[i]);
    rows[pivot] = {};
  }
  const std::vector<int> free = free_columns(0);
  for (int from = 0; from < static_cast<int>(free.size()); from += kBlock) {
    reduce(free, from, rank());
  }
}

std::vector<int> Echelon::free_columns(int first) const {
  std::vector<int> free;
  for (int column = first; column < width(); ++column) {
    if (!is_pivot_[column]) free.push_back(column);
  }
  return free;
}

bool Echelon::keep_lane(std::vector<Lanes>& rows, int lane, int count) {
  int pivot = 0;
  while (pivot < width() && !rows[pivot].at[lane]) ++pivot;
  if (pivot == width()) return false;
  const Lanes leads = rows[pivot];
  const Word scale = field.scaled(field.inverse(field.scaled(leads.at[lane])));
  for (int column = 0; column < width(); ++column) {
    Lanes& entries = rows[column];
    const Word entry = entries.at[lane] ? field.multiply(entries.at[lane], scale) : 0;
    if (!is_pivot_[column]) columns_[column].push_back(entry);
    for (int later = lane + 1; entry && later < count; ++later) {
      const Word part = field.multiply(leads.at[later], entry);
      entries.at[later] = field.add(entries.at[later], field.negate(part));
    }
  }
  pivots_.push_back(pivot);
  is_pivot_[pivot] = true;
  return true;
}

std::vector<bool> Echelon::absorb(std::vector<Lanes> rows, int count) {
  if (static_cast<int>(rows.size()) != width()) throw std::invalid_argument("wrong row length");
  eliminate_known_pivots(rows);
  std::vector<bool> raised;
  for (int lane = 0; lane < count; ++lane) raised.push_back(keep_lane(rows, lane, count));
  return raised;
}

std::vector<bool> Echelon::absorb(const std::vector<Row>& rows) {
  std::vector<bool> raised;
  for (std::size_t first = 0; first < rows.size(); first += kLanes) {
    const int count = static_cast<int>(std::min<std::size_t>(kLanes, rows.size() - first));
    std::vector<Lanes> lanes(width());
    for (int lane = 0; lane < count; ++lane) {
      const Row& row = rows[first + lane];
      if (row.size() != lanes.size()) throw std::invalid_argument("wrong row length");
      for (int c = 0; c < width(); ++c) lanes[c].at[lane] = row[c] % field.prime;
    }
    for (bool flag : absorb(std::move(lanes), count)) raised.push_back(flag);
  }
  return raised;
}

std::vector<Row> Echelon::rows(int kept) const {
  std::vector<Row> result(rank(), Row(kept));
  for (int column = 0; column < kept; ++column) {
    const std::vector<Word>& entries = columns_.at(column);
    for (std::size_t r = 0; r < entries.size(); ++r) result[r][column] = field.plain(entries[r]);
  }
  return result;
}

std::vector<Row> Echelon::kernel(int first) const {
  if (first < 0 || first > width()) throw std::invalid_argument("no such column");
  const std::vector<int> free = free_columns(first);
  std::vector<Row> basis(free.size(), Row(width() - first));
  if (free.empty()) return basis;
  std::vector<Row> triangle(rank());  // each row at the later rows' pivots
  for (int r = 0; r < rank(); ++r) {
    for (int s = r + 1; s < rank(); ++s) triangle[r].push_back(columns_[pivots_[s]][r]);
  }
  for (std::size_t from = 0; from < free.size(); from += kLanes) {
    const int count = static_cast<int>(std::min<std::size_t>(kLanes, free.size() - from));
    std::vector<Lanes> solution(rank() + 1);
    for (int r = rank() - 1; r >= 0; --r) {
      const Lanes sum = kernels().dot(field, &solution[r + 1], triangle[r].data(), rank() - r - 1);
      for (int lane = 0; lane < count; ++lane) {
        const Word own = field.plain(columns_[free[from + lane]][r]);
        solution[r].at[lane] = field.negate(field.add(sum.at[lane], own));
        if (pivots_[r] >= first) basis[from + lane][pivots_[r] - first] = solution[r].at[lane];
      }
    }
    for (int lane = 0; lane < count; ++lane) basis[from + lane][free[from + lane] - first] = 1;
  }
  return basis;
}

}  // namespace series
