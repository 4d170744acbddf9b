// Eight rows of the Jacobian are worked on at once, one in each lane of a vector.
#pragma once

#include <array>
#include <vector>

#include "expansion.hpp"

namespace series {

constexpr int kLanes = 8;
// So many sums are kept in registers at once.
constexpr int kBlock = 8;
template <typename T>
using Block = std::array<T, kBlock>;

struct alignas(64) Lanes {
  Word at[kLanes] = {};
};

// How a change of one node changes the next: the program, linearised along its solution.
struct Edge {
  enum Kind {
    kScale,       // by the constant *factor
    kFromStatic,  // the source does not move, and is multiplied by the series `factor`
    kConvolve,    // both move
  } kind;
  int source;
  const Word* factor;
};

struct Linearisation {
  explicit Linearisation(const Expansion& expansion);

  const Expansion& expansion;
  std::vector<Edge> edges;
  std::vector<int> first_edge;  // of each node, and one past the last
  std::vector<int> moving, fixed;
};

// Asks for weight * d(coefficient `order` of `node`) in each lane.
struct Seed {
  int node, order;
  Lanes weight;
};

// Where a derivative goes: by coefficient `order` of `node`, a constant or a signal.
struct Column {
  int node, order;
};

struct Kernels {
  const char* name;
  // The sum of lanes[i] * scalars[i], for scaled scalars.
  Lanes (*dot)(const Field& field, const Lanes* lanes, const Word* scalars, int count);
  // A block of such sums over the same lanes, each of which is loaded once.
  void (*dots)(const Field& field, const Lanes* lanes, const Block<const Word*>& scalars, int count,
               Lanes* out);
  // One reverse pass. The seeds come in order of falling `order`. A column's node may be -1.
  std::vector<Lanes> (*pull_back)(const Linearisation& linear, const std::vector<Seed>& seeds,
                                  const std::vector<Column>& columns);
};

// The best that this processor runs, unless SBML_IDENT_PORTABLE is set.
const Kernels& kernels();

}  // namespace series
