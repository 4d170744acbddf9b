// The inner loops. lanes.cpp includes this once for each instruction set, so it has no guard.
//
// Reverse-mode differentiation of the series recurrence (Baur and Strassen) gives a whole row of
// the Jacobian for about twice the cost of the series, however many unknowns there are.

KERNEL Lanes dot(const Field& field, const Lanes* lanes, const Word* scalars, int count) {
  Lanes total;
  for (int from = 0; from < count; from += kMaxTerms) {
    Wide sum, second, third, fourth;  // one alone would wait on its own last product
    sum.add(total, field.one);
    const int end = std::min(count, from + kMaxTerms);
    int i = from;
    for (; i + 4 <= end; i += 4) {
      sum.add(lanes[i], scalars[i]);
      second.add(lanes[i + 1], scalars[i + 1]);
      third.add(lanes[i + 2], scalars[i + 2]);
      fourth.add(lanes[i + 3], scalars[i + 3]);
    }
    for (; i < end; ++i) sum.add(lanes[i], scalars[i]);
    sum.merge(second), third.merge(fourth), sum.merge(third);
    total = sum.reduce(field);
  }
  return total;
}

KERNEL void dots(const Field& field, const Lanes* lanes, const Block<const Word*>& scalars,
                 int count, Lanes* out) {
  std::fill_n(out, kBlock, Lanes{});
  for (int from = 0; from < count; from += kMaxTerms) {
    Wide sums[kBlock];
    const int end = std::min(count, from + kMaxTerms);
    for (int i = from; i < end; ++i) {
#pragma GCC unroll 8
      for (int r = 0; r < kBlock; ++r) sums[r].add(lanes[i], scalars[r][i]);
    }
#pragma GCC unroll 8
    for (int r = 0; r < kBlock; ++r) {
      sums[r].add(out[r], field.one);
      out[r] = sums[r].reduce(field);
    }
  }
}

// Orders are taken in blocks, so that each past adjoint is loaded once for several products.
class ReversePass {
 public:
  ReversePass(const Linearisation& linear, int top)
      : linear_(linear),
        nodes_(linear.expansion.nodes),
        field_(linear.expansion.field),
        top_(top),
        sums_(nodes_.size()),
        terms_(nodes_.size()),
        reached_(nodes_.size(), -1),
        history_(nodes_.size()),
        far_(linear.edges.size()) {
    for (int node : linear.moving) {
      bool remembers = nodes_[node].op == kSignal;
      for (int e = linear.first_edge[node]; e < linear.first_edge[node + 1]; ++e) {
        if (linear.edges[e].kind != Edge::kConvolve) continue;
        remembers = true;
        if (top >= kBlock) far_[e].resize(kBlock);
      }
      if (remembers) history_[node].resize(top + 1);
    }
  }

  KERNEL void run(const std::vector<Seed>& seeds) {
    auto seed = seeds.begin();
    for (int order = top_; order >= 0; --order) {
      for (; seed != seeds.end() && seed->order == order; ++seed) {
        if (order == 0 || nodes_[seed->node].moves) give(seed->node, seed->weight, field_.one);
      }
      if (order % kBlock == kBlock - 1 && order < top_) enter_block(order + 1 - kBlock);
      for (auto n = linear_.moving.rbegin(); n != linear_.moving.rend(); ++n) visit(*n, order);
      // Rates may come before or after their states, so they are served between two orders.
      for (const auto& [rate, adjoint] : to_rates_) {
        give(rate, adjoint, linear_.expansion.reciprocals[order]);
      }
      to_rates_.clear();
    }
    for (auto n = linear_.fixed.rbegin(); n != linear_.fixed.rend(); ++n) {
      if (nodes_[*n].op != kConstant) visit(*n, 0);
    }
  }

  KERNEL Lanes derivative(const Column& column) const {
    if (column.node < 0 || column.order > top_) return {};
    if (nodes_[column.node].op == kSignal) return history_[column.node][column.order];
    return sums_[column.node].reduce(field_);
  }

 private:
  KERNEL Wide& room(int node, int terms) {
    if ((terms_[node] += terms) > kMaxTerms) {
      const Lanes so_far = sums_[node].reduce(field_);
      sums_[node] = {};
      sums_[node].add(so_far, field_.one);
      terms_[node] = terms + 1;
    }
    return sums_[node];
  }

  KERNEL void give(int node, const Lanes& adjoint, Word factor) {
    room(node, 1).add(adjoint, factor);
  }

  KERNEL void enter_block(int base) {
    for (int node : linear_.moving) {
      const int count = reached_[node] + 1 - base - kBlock;
      if (count <= 0) continue;
      for (int e = linear_.first_edge[node]; e < linear_.first_edge[node + 1]; ++e) {
        if (far_[e].empty()) continue;
        Block<const Word*> shifted;
        for (int r = 0; r < kBlock; ++r) shifted[r] = linear_.edges[e].factor + kBlock - r;
        dots(field_, &history_[node][base + kBlock], shifted, count, far_[e].data());
      }
    }
  }

  KERNEL void visit(int node, int order) {
    if (!terms_[node] && (history_[node].empty() || reached_[node] < 0)) return;
    reached_[node] = std::max(reached_[node], order);
    const Lanes adjoint = sums_[node].reduce(field_);
    sums_[node] = {};
    terms_[node] = 0;
    if (!history_[node].empty()) history_[node][order] = adjoint;
    if (nodes_[node].op == kState && order > 0 && (order == 1 || nodes_[nodes_[node].b].moves)) {
      to_rates_.emplace_back(nodes_[node].b, adjoint);
    }
    for (int e = linear_.first_edge[node]; e < linear_.first_edge[node + 1]; ++e) {
      const Edge& edge = linear_.edges[e];
      if (edge.kind == Edge::kConvolve) {
        convolve(node, e, order);
      } else if (edge.kind == Edge::kFromStatic) {
        give(edge.source, adjoint, edge.factor[order]);
      } else if (order == 0 || nodes_[edge.source].moves) {
        give(edge.source, adjoint, *edge.factor);
      }
    }
  }

  KERNEL void convolve(int node, int e, int order) {
    const Edge& edge = linear_.edges[e];
    const Lanes* adjoints = history_[node].data();
    const int last = std::min(top_, order | (kBlock - 1));
    Wide& target = room(edge.source, kBlock + 1);
    Wide sum = target;
    for (int j = order; j <= last; ++j) sum.add(adjoints[j], edge.factor[j - order]);
    if (last < top_) sum.add(far_[e][order % kBlock], field_.one);
    target = sum;
  }

  const Linearisation& linear_;
  const std::vector<Node>& nodes_;
  const Field field_;
  const int top_;
  std::vector<Wide> sums_;  // each node's adjoint at the current order
  std::vector<int> terms_;
  std::vector<int> reached_;  // the highest order with an adjoint, which is low far from the seeds
  std::vector<std::vector<Lanes>> history_;  // of the nodes whose past adjoints matter
  std::vector<std::vector<Lanes>> far_;      // what later blocks give to this one, by edge
  std::vector<std::pair<int, Lanes>> to_rates_;
};

KERNEL std::vector<Lanes> pull_back(const Linearisation& linear, const std::vector<Seed>& seeds,
                                    const std::vector<Column>& columns) {
  ReversePass pass(linear, seeds.empty() ? 0 : seeds.front().order);
  pass.run(seeds);
  std::vector<Lanes> rows(columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) rows[c] = pass.derivative(columns[c]);
  return rows;
}
