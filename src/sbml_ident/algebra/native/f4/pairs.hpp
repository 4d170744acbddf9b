// Critical pairs, thinned by the criteria of Gebauer and Moeller (1988).
#pragma once

#include <map>

#include "basis.hpp"

namespace f4 {

struct Pair {
  u32 older, newer, lcm;
};

class Pairs {
 public:
  explicit Pairs(Basis& basis) : basis_(basis) {}

  // Forms the pairs of the elements that joined the basis since the last call.
  void update(Watch& watch);

  // The lowest degree of a pair that is still needed; `no_degree` without one.
  static constexpr u64 no_degree = ~u64{0};
  u64 lowest_degree(Watch& watch);

  // Removes and returns about `limit` pairs of the lowest degree, those with the least lcms.
  std::vector<Pair> take(size_t limit);

  size_t bytes() const;

 private:
  struct Queue {
    std::vector<Pair> pairs;
    u32 screened_at = 0;  // the size of the basis when the chain criterion was last applied
  };

  // A partner of a new element, with the quotient of their lcm by the new lead.
  struct Candidate {
    Mask mask;
    u64 degree;
    u32 partner, start, size;  // the last two locate the quotient in `quotients_`
  };

  void collect_candidates(u32 element);
  void pair_up(u32 element);
  bool has_chain(const Pair& pair);

  Basis& basis_;
  u32 paired_ = 0;
  std::vector<u32> partners_;  // the minimal elements among the first `paired_`
  std::map<u64, Queue> by_degree_;
  std::vector<Candidate> candidates_;
  Factors quotients_, lcm_, quotient_, other_quotient_;
};

}  // namespace f4
