#include "expansion.hpp"

#include <algorithm>

namespace series {

Expansion::Expansion(Word prime, const std::vector<Instruction>& program, std::vector<Term> sums,
                     const std::vector<Word>& values)
    : field(prime), terms(std::move(sums)) {
  for (Term& term : terms) term.second = field.scaled(term.second);
  nodes.reserve(program.size());
  for (const auto& [op, a, b] : program) {
    if (op < kConstant || op > kChain) throw std::invalid_argument("unknown operation");
    nodes.push_back({static_cast<Op>(op), a, b, values.at(nodes.size()), false, {}, {}});
    start(static_cast<int>(nodes.size()) - 1);
  }
  for (const Node& node : nodes) {
    const bool looks_ahead = node.op == kState || node.op == kChain;
    if (looks_ahead && static_cast<std::size_t>(node.b) >= nodes.size()) {
      throw std::invalid_argument("no such node");
    }
  }
}

void Expansion::start(int index) {
  Node& node = nodes[index];
  const auto operand = [&](int earlier) -> const Node& {
    if (earlier < 0 || earlier >= index) throw std::invalid_argument("operands must come first");
    node.moves |= nodes[earlier].moves;
    return nodes[earlier];
  };
  Word first = field.scaled(node.value);
  switch (node.op) {
    case kConstant:
      break;
    case kSignal:
    case kState:
      first = operand(node.a).series[0];
      if (node.moves) throw std::invalid_argument("a start cannot move");
      node.moves = true;
      break;
    case kSum:
      for (int t = node.a; t < node.b; ++t) operand(terms.at(t).first);
      first = sum_at(node, 0);
      break;
    case kProduct:
      first = field.multiply(operand(node.a).series[0], operand(node.b).series[0]);
      if (nodes[node.a].moves) std::swap(node.a, node.b);  // a constant factor is node a
      break;
    case kInverse:
      first = field.inverse(operand(node.a).series[0]);
      node.helper = {field.negate(field.multiply(first, first))};
      break;
    case kChain:
      operand(node.a);
      node.helper = {0};
      break;
  }
  node.series = {first};
}

void Expansion::extend(int order) {
  for (int k = static_cast<int>(reciprocals.size()); k <= order; ++k) {
    const Word p = field.prime;
    reciprocals.push_back(
        k == 1 ? field.one : field.multiply(field.scaled(p - p / k), reciprocals[p % k]));
    for (Node& node : nodes) {
      if (node.moves) advance(node, k);
    }
  }
}

void Expansion::advance(Node& node, int k) {
  Word next = 0;
  switch (node.op) {
    case kConstant:
      break;
    case kSignal:
      next = random_residue(field, node.value, k);
      break;
    case kState:
      next = field.multiply(coefficient(node.b, k - 1), reciprocals[k]);
      break;
    case kSum:
      next = sum_at(node, k);
      break;
    case kProduct: {
      const Node &a = nodes[node.a], &b = nodes[node.b];
      next = a.moves ? convolve(a.series.data(), b.series.data(), 0, k)
                     : field.multiply(a.series[0], b.series[k]);
      break;
    }
    case kInverse:
      next = convolve(nodes[node.a].series.data(), node.series.data(), 1, k);
      node.series.push_back(field.negate(field.multiply(next, node.series[0])));
      node.helper.push_back(field.negate(convolve(node.series.data(), node.series.data(), 0, k)));
      return;
    case kChain: {
      const Node& slope = nodes[node.b];
      node.helper.push_back(field.multiply(field.scaled(k), nodes[node.a].series[k]));
      next = convolve(node.helper.data(), slope.series.data(), slope.moves ? 1 : k, k);
      next = field.multiply(next, reciprocals[k]);
      break;
    }
  }
  node.series.push_back(next);
}

Word Expansion::sum_at(const Node& node, int k) const {
  Word total = 0;
  for (int from = node.a; from < node.b; from += kMaxTerms) {
    Sum sum;
    for (int t = from; t < std::min(node.b, from + kMaxTerms); ++t) {
      sum.add(terms[t].second, coefficient(terms[t].first, k));
    }
    total = field.add(total, field.reduce(sum));
  }
  return total;
}

// The sum of a[j] * b[k - j] for j = from .. k.
Word Expansion::convolve(const Word* a, const Word* b, int from, int k) const {
  Word total = 0;
  for (; from <= k; from += kMaxTerms) {
    Sum sum;
    const int last = std::min(k, from + kMaxTerms - 1);
    for (int j = from; j <= last; ++j) sum.add(a[j], b[k - j]);
    total = field.add(total, field.reduce(sum));
  }
  return total;
}

}  // namespace series
