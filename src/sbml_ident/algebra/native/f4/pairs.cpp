#include "pairs.hpp"

namespace f4 {
void Pairs::update(Watch& watch) {
  Pacer pacer(watch);
  while (paired_ < basis_.size()) {
    pacer.advance(partners_.size());
    pair_up(paired_++);
  }
}

// The partners that may have a minimal lcm with the element. Coprime ones need no pair, and as no
// partner's lead divides another's, they cannot make any other pair superfluous either.
// Most minimal quotients are single variables, and masks alone show their multiples.
void Pairs::collect_candidates(u32 element) {
  const Ring& ring = basis_.monomials.ring;
  const Monomial lead = basis_.lead(element);
  const Mask mask = basis_.mask(element);
  Mask covered;
  candidates_.clear();
  quotients_.clear();
  for (u32 partner : partners_) {
    if (!basis_.mask(partner).meets(mask) || basis_.mask(partner).meets(covered)) continue;
    const Monomial other = basis_.lead(partner);
    cancel(other, lead, quotient_);
    if (std::equal(other.begin(), other.end(), quotient_.begin(), quotient_.end())) continue;
    if (Monomial(quotient_).is_variable())
      covered = covered | ring.own_bits(rank_of(quotient_[0])).without(mask);
    candidates_.push_back({ring.mask(quotient_), total_degree(quotient_), partner,
                           u32(quotients_.size()), u32(quotient_.size())});
    quotients_.insert(quotients_.end(), quotient_.begin(), quotient_.end());
  }
  const auto is_covered = [&](const Candidate& candidate) {
    return candidate.degree > 1 && basis_.mask(candidate.partner).meets(covered);
  };
  erase_if(candidates_, is_covered);
}

// Forms one pair for each minimal lcm (criteria M and F).
void Pairs::pair_up(u32 element) {
  collect_candidates(element);
  std::stable_sort(candidates_.begin(), candidates_.end(),
                   [](const Candidate& a, const Candidate& b) { return a.degree < b.degree; });
  const auto quotient = [&](const Candidate& c) { return Monomial(&quotients_[c.start], c.size); };
  auto end_of_kept = candidates_.begin();
  for (const Candidate& candidate : candidates_) {
    const auto divides_it = [&](const Candidate& other) {
      return other.mask.within(candidate.mask) && divides(quotient(other), quotient(candidate));
    };
    if (std::any_of(candidates_.begin(), end_of_kept, divides_it)) continue;
    *end_of_kept++ = candidate;
    multiply(basis_.lead(element), quotient(candidate), lcm_);
    const Pair pair{candidate.partner, element, basis_.monomials.intern(lcm_)};
    by_degree_[basis_.monomials.ring.degree(lcm_)].pairs.push_back(pair);
  }
  erase_if(partners_, [&](u32 partner) { return basis_.lead_divides(element, partner); });
  partners_.push_back(element);
}

// Criterion B: a later element's lead divides the lcm, and has a smaller lcm with both members.
// It is applied only when a pair's turn comes, as the run ends before most pairs' turns.
bool Pairs::has_chain(const Pair& pair) {
  const Monomial lcm = basis_.monomials[pair.lcm];
  const auto shortens = [&](u32 member, u32 later) {
    cancel(lcm, basis_.lead(member), quotient_);
    cancel(basis_.lead(later), basis_.lead(member), other_quotient_);
    return quotient_ != other_quotient_;
  };
  return basis_.any_divisor(lcm, [&](u32 later) {
    return later > pair.newer && shortens(pair.older, later) && shortens(pair.newer, later);
  });
}

u64 Pairs::lowest_degree(Watch& watch) {
  Pacer pacer(watch);
  while (!by_degree_.empty()) {
    auto& [degree, queue] = *by_degree_.begin();
    if (queue.screened_at != basis_.size()) {
      std::vector<Pair> needed;
      for (const Pair& pair : queue.pairs) {
        pacer.advance(50);
        if (!has_chain(pair)) needed.push_back(pair);
      }
      queue = {std::move(needed), basis_.size()};
    }
    if (!queue.pairs.empty()) return degree;
    by_degree_.erase(by_degree_.begin());
  }
  return no_degree;
}

std::vector<Pair> Pairs::take(size_t limit) {
  std::vector<Pair>& pairs = by_degree_.begin()->second.pairs;
  if (pairs.size() <= limit) return std::exchange(pairs, {});
  const MonomialTable& table = basis_.monomials;
  const auto greater = [&](const Pair& a, const Pair& b) {
    return table.ring.greater(table[a.lcm], table[b.lcm]);
  };
  std::nth_element(pairs.begin(), pairs.end() - limit, pairs.end(), greater);
  const u32 boundary = (pairs.end() - limit)->lcm;
  const auto first = std::partition(pairs.begin(), pairs.end() - limit,
                                    [&](const Pair& pair) { return pair.lcm != boundary; });
  std::vector<Pair> taken(first, pairs.end());
  pairs.erase(first, pairs.end());
  return taken;
}

size_t Pairs::bytes() const {
  size_t total = 0;
  for (const auto& [degree, queue] : by_degree_) total += bytes_of(queue.pairs);
  return total;
}

}  // namespace f4
