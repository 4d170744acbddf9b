#include "wronskian.hpp"

#include <algorithm>

namespace series {

static std::vector<Row> multiply_out(const Field& field, const std::vector<Row>& factors,
                                     const std::vector<Product>& products, int length) {
  std::vector<Row> reversed;
  for (const Row& factor : factors) {
    if (static_cast<int>(factor.size()) != length) throw std::invalid_argument("lengths differ");
    reversed.emplace_back(factor.rbegin(), factor.rend());
    for (Word& coefficient : reversed.back()) coefficient = field.scaled(coefficient);
    reversed.back().resize(length + kBlock);  // zeros at negative orders
  }
  std::vector<Row> done(1, Row(length));
  done[0].at(0) = 1;
  std::vector<Lanes> parents(length);
  while (done.size() <= products.size()) {
    const int first = static_cast<int>(done.size()) - 1, factor = products[first].second;
    const int most = std::min(kLanes, static_cast<int>(products.size()) - first);
    int count = 0;
    do {
      const Row& parent = done.at(products[first + count].first);
      for (int k = 0; k < length; ++k) parents[k].at[count] = parent[k];
    } while (++count < most && products[first + count].second == factor &&
             products[first + count].first <= first);
    done.resize(done.size() + count, Row(length));
    const Word* lowest = &reversed.at(factor)[length - 1];
    for (int k = 0; k < length; k += kBlock) {
      const int end = std::min(k + kBlock, length);
      Block<const Word*> shifted;
      for (int r = 0; r < kBlock; ++r) shifted[r] = lowest - std::min(k + r, end - 1);
      Block<Lanes> sums;
      kernels().dots(field, parents.data(), shifted, end, sums.data());
      for (int lane = 0; lane < count; ++lane) {
        for (int j = k; j < end; ++j) done[first + 1 + lane][j] = sums[j - k].at[lane];
      }
    }
  }
  return done;
}

std::vector<Row> relations(Word prime, const std::vector<Row>& factors,
                           const std::vector<Product>& products, const std::vector<int>& chosen) {
  Echelon echelon(prime, static_cast<int>(chosen.size()));
  const int length = static_cast<int>(factors.at(0).size());
  const std::vector<Row> series = multiply_out(echelon.field, factors, products, length);
  for (int from = 0; from < length; from += kLanes) {
    const int count = std::min(kLanes, length - from);
    std::vector<Lanes> rows(chosen.size());
    for (std::size_t c = 0; c < chosen.size(); ++c) {
      std::copy_n(&series.at(chosen[c])[from], count, rows[c].at);
    }
    echelon.absorb(std::move(rows), count);
  }
  return echelon.kernel(0);
}

}  // namespace series
