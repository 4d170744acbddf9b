// The power series that solves an ODE system given as a straight-line program.
#pragma once

#include <tuple>
#include <vector>

#include "field.hpp"

namespace series {

// The numbers are shared with algebra/series.py.
enum Op : int {
  kConstant,  // value
  kSignal,    // starts at node a, with random higher coefficients drawn from the seed `value`
  kState,     // starts at node a, changes at the rate of node b
  kSum,       // of terms[a .. b)
  kProduct,   // of nodes a and b
  kInverse,   // of node a
  kChain,     // a function of node a that starts at `value` and has node b as its derivative
};

using Instruction = std::tuple<int, int, int>;  // op, a, b
using Term = std::pair<int, Word>;              // node, coefficient

struct Node {
  Op op;
  int a, b;
  Word value;
  bool moves = false;
  std::vector<Word> series;  // scaled; one coefficient unless the node moves
  std::vector<Word> helper;  // kInverse: its derivative -1/a^2. kChain: k * a[k]
};

class Expansion {
 public:
  // Throws std::domain_error if a denominator vanishes at the start.
  Expansion(Word prime, const std::vector<Instruction>& program, std::vector<Term> terms,
            const std::vector<Word>& values);

  // Computes the coefficients up to t^order.
  void extend(int order);
  Word coefficient(int node, int order) const {
    const Node& n = nodes.at(node);
    return n.moves || order == 0 ? n.series.at(order) : 0;
  }

  const Field field;
  std::vector<Node> nodes;
  std::vector<Term> terms;
  std::vector<Word> reciprocals{0};  // 1/k, scaled

 private:
  void start(int index);
  void advance(Node& node, int k);
  Word sum_at(const Node& node, int k) const;
  Word convolve(const Word* a, const Word* b, int from, int k) const;
};

}  // namespace series
