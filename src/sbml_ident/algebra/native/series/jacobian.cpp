#include "jacobian.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <numeric>

namespace series {

// Below this many (node, order, order) steps in a pass, starting a thread costs more than it saves.
constexpr double kWorthAThread = 1e6;

Jacobian::Jacobian(Expansion& expansion, const std::vector<Coefficient>& columns, int threads)
    : expansion_(expansion), threads_(threads) {
  for (const auto& [node, order] : columns) {
    const Op op = node < 0 ? kConstant : expansion.nodes.at(node).op;
    if (!(op == kSignal && order >= 0) && !(op == kConstant && order == 0)) {
      throw std::invalid_argument("a column is a constant, or a coefficient of a signal");
    }
    columns_.push_back({node, order});
  }
}

std::vector<Jacobian::Batch> Jacobian::batches(const std::vector<Coefficient>& wanted) const {
  std::vector<Batch> result((wanted.size() + kLanes - 1) / kLanes);
  std::vector<std::size_t> order(wanted.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return wanted[a].second > wanted[b].second; });
  for (std::size_t i : order) {
    result[i / kLanes].push_back({wanted[i].first, wanted[i].second, {}});
    result[i / kLanes].back().weight.at[i % kLanes] = 1;
  }
  return result;
}

std::vector<std::vector<Lanes>> Jacobian::pull_back(const std::vector<Batch>& batches) {
  int top = 0;
  for (const Batch& batch : batches) {
    for (const Seed& seed : batch) {
      if (static_cast<std::size_t>(seed.node) >= expansion_.nodes.size() || seed.order < 0) {
        throw std::invalid_argument("no such coefficient");
      }
      top = std::max(top, seed.order);
    }
  }
  expansion_.extend(top);
  const Linearisation linear(expansion_);
  std::vector<std::vector<Lanes>> rows(batches.size());
  std::atomic<std::size_t> next{0};
  const auto work = [&] {
    for (std::size_t i; (i = next++) < batches.size();) {
      rows[i] = kernels().pull_back(linear, batches[i], columns_);
    }
  };
  std::vector<std::future<void>> helpers;
  if (static_cast<double>(linear.moving.size()) * top * top > kWorthAThread) {
    const int count = std::min(threads_, static_cast<int>(batches.size()));
    for (int i = 1; i < count; ++i) helpers.push_back(std::async(std::launch::async, work));
  }
  work();
  for (auto& helper : helpers) helper.get();
  return rows;
}

std::vector<Row> Jacobian::rows(const std::vector<Coefficient>& coefficients) {
  const auto lanes = pull_back(batches(coefficients));
  std::vector<Row> result(coefficients.size());
  for (std::size_t i = 0; i < result.size(); ++i) {
    for (const Lanes& entry : lanes[i / kLanes]) result[i].push_back(entry.at[i % kLanes]);
  }
  return result;
}

std::vector<bool> Jacobian::absorb(Echelon& echelon, const std::vector<Batch>& batches, int count) {
  if (echelon.field.prime != expansion_.field.prime) throw std::invalid_argument("primes differ");
  std::vector<bool> raised;
  for (std::vector<Lanes>& rows : pull_back(batches)) {
    const int left = count - static_cast<int>(raised.size());
    for (bool flag : echelon.absorb(std::move(rows), std::min(kLanes, left))) {
      raised.push_back(flag);
    }
  }
  return raised;
}

std::vector<bool> Jacobian::absorb(Echelon& echelon, const std::vector<Coefficient>& coefficients) {
  return absorb(echelon, batches(coefficients), static_cast<int>(coefficients.size()));
}

std::vector<bool> Jacobian::absorb_mixtures(Echelon& echelon, const std::vector<int>& nodes,
                                            int order, int count, Word seed) {
  std::vector<Batch> mixtures((std::max(count, 0) + kLanes - 1) / kLanes);
  Word drawn = 0;
  for (Batch& batch : mixtures) {
    for (int k = order; k >= 0; --k) {
      for (int node : nodes) {
        batch.push_back({node, k, {}});
        for (Word& weight : batch.back().weight.at) {
          weight = random_residue(expansion_.field, seed, drawn++);
        }
      }
    }
  }
  return absorb(echelon, mixtures, count);
}

}  // namespace series
