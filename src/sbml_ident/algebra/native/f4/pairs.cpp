#include "pairs.hpp"

namespace f4 {
namespace {

// A pair of a new element with an old one, known by lcm / (the new lead).
struct Candidate {
  Mask mask;
  u64 degree;
  u32 partner, start, size;
  bool coprime;

  // Among equal lcms a coprime pair comes first, as it disposes of them all; then the newest.
  bool operator<(const Candidate& other) const {
    if (degree != other.degree) return degree < other.degree;
    return coprime != other.coprime ? coprime : partner > other.partner;
  }
};

}  // namespace

void Pairs::update(Watch& watch) {
  Pacer pacer(watch);
  while (paired_ < basis_.size()) {
    pacer.advance(4 * partners_.size());
    pair_up(paired_++);
  }
}

// Keeps one pair for each minimal lcm (criteria M and F), unless its leads are coprime.
void Pairs::pair_up(u32 element) {
  const Ring& ring = basis_.monomials.ring;
  const Factors lead(basis_.lead(element).begin(), basis_.lead(element).end());
  Factors pool;
  std::vector<Candidate> candidates, variables;
  std::vector<char> is_quotient(ring.variable_count());
  const auto is_covered = [&](Monomial quotient) {
    return std::any_of(quotient.begin(), quotient.end(),
                       [&](Factor factor) { return is_quotient[rank_of(factor)]; });
  };
  for (u32 partner : partners_) {
    const Monomial other = basis_.lead(partner);
    cancel(other, lead, quotient_);
    if (Monomial(quotient_).is_variable())
      is_quotient[rank_of(quotient_[0])] = true;
    else if (is_covered(quotient_))
      continue;
    const bool coprime = std::equal(other.begin(), other.end(), quotient_.begin(), quotient_.end());
    candidates.push_back({ring.mask(quotient_), total_degree(quotient_), partner, u32(pool.size()),
                          u32(quotient_.size()), coprime});
    pool.insert(pool.end(), quotient_.begin(), quotient_.end());
  }
  const auto quotient = [&](const Candidate& c) { return Monomial(&pool[c.start], c.size); };
  const auto is_spare = [&](const Candidate& c) { return c.degree > 1 && is_covered(quotient(c)); };
  candidates.erase(std::remove_if(candidates.begin(), candidates.end(), is_spare), candidates.end());
  std::sort(candidates.begin(), candidates.end());

  std::vector<Candidate> kept;
  for (const Candidate& candidate : candidates) {
    const auto divides_it = [&](const Candidate& other) {
      return other.mask.within(candidate.mask) && divides(quotient(other), quotient(candidate));
    };
    if (std::any_of(kept.begin(), kept.end(), divides_it)) continue;
    kept.push_back(candidate);
    if (candidate.coprime) continue;
    multiply(lead, quotient(candidate), lcm_);
    const Pair pair{candidate.partner, element, basis_.monomials.intern(lcm_)};
    by_degree_[ring.degree(lcm_)].pairs.push_back(pair);
  }

  const auto is_multiple = [&](u32 partner) {
    return basis_.mask(element).within(basis_.mask(partner)) && divides(lead, basis_.lead(partner));
  };
  partners_.erase(std::remove_if(partners_.begin(), partners_.end(), is_multiple), partners_.end());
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
