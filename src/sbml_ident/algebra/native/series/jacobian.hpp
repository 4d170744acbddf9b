// Rows of the Jacobian of an expansion's coefficients, by the unknowns.
#pragma once

#include <vector>

#include "echelon.hpp"

namespace series {

using Coefficient = std::pair<int, int>;  // node, order

class Jacobian {
 public:
  Jacobian(Expansion& expansion, const std::vector<Coefficient>& columns, int threads);

  // The gradient of each coefficient.
  std::vector<Row> rows(const std::vector<Coefficient>& coefficients);
  // Adds those gradients to the echelon form, and says of each whether it raised the rank.
  std::vector<bool> absorb(Echelon& echelon, const std::vector<Coefficient>& coefficients);
  // The same for `count` random mixtures of all coefficients of `nodes` up to `order`.
  std::vector<bool> absorb_mixtures(Echelon& echelon, const std::vector<int>& nodes, int order,
                                    int count, Word seed);

 private:
  using Batch = std::vector<Seed>;
  std::vector<Batch> batches(const std::vector<Coefficient>& coefficients) const;
  std::vector<std::vector<Lanes>> pull_back(const std::vector<Batch>& batches);
  std::vector<bool> absorb(Echelon& echelon, const std::vector<Batch>& batches, int count);

  Expansion& expansion_;
  std::vector<Column> columns_;
  int threads_;
};

}  // namespace series
