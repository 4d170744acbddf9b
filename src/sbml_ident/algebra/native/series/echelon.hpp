// A row echelon form that grows by eight rows at a time.
#pragma once

#include <vector>

#include "lanes.hpp"

namespace series {

using Row = std::vector<Word>;

class Echelon {
 public:
  Echelon(Word prime, int width) : field(prime), columns_(width), is_pivot_(width) {}

  // Takes the first `count` lanes as rows, and says of each whether it raised the rank.
  std::vector<bool> absorb(std::vector<Lanes> rows, int count);
  std::vector<bool> absorb(const std::vector<Row>& rows);
  // The rows, cut to their first `width` entries.
  std::vector<Row> rows(int width) const;
  // A basis of the kernel's projection on the columns from `first` on. Pivots are taken as far
  // left as possible, so the columns before `first` count as eliminated.
  std::vector<Row> kernel(int first) const;

  int rank() const { return static_cast<int>(pivots_.size()); }
  int width() const { return static_cast<int>(columns_.size()); }

  const Field field;

 private:
  void eliminate_known_pivots(std::vector<Lanes>& rows) const;
  std::vector<int> free_columns(int first) const;
  bool keep_lane(std::vector<Lanes>& rows, int lane, int count);

  std::vector<std::vector<Word>> columns_;  // scaled; each row is 0 at the earlier rows' pivots
  std::vector<int> pivots_;
  std::vector<bool> is_pivot_;
};

}  // namespace series
