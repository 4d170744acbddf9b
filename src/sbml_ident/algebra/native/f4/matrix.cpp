#include "matrix.hpp"

namespace f4 {

void Matrix::build(Watch& watch) {
  Pacer pacer(watch);
  size_t counted = entries();
  const auto checkpoint = [&] {
    if (pacer.advance(16 + entries() - std::exchange(counted, entries()))) watch.require(bytes());
  };
  for (; requests_done_ < requests_.size(); checkpoint()) add_target(requests_[requests_done_++]);
  for (; monomials_done_ < monomials_.size(); checkpoint()) add_pivot(monomials_done_++);
  if (!is_ordered_) order_columns(watch);
  while (bundles_renumbered_ < bundles.size()) {
    const Bundle& bundle = bundles[bundles_renumbered_++];
    for (u32* at = bundle.columns_end - bundle.length; at != bundle.columns_end; ++at)
      *at = column_of_monomial_[*at];
    pacer.advance(bundle.length);
  }
}

void Matrix::add_target(const Request& request) {
  const Polynomial& polynomial = *request.polynomial;
  u32 lead = none;
  multiplier_.clear();
  if (request.lead != none) {
    const Monomial monomial = basis_.monomials[request.lead];
    const u32 reducer = basis_.reducer(monomial);
    if (reducer != none && &basis_[reducer] == &polynomial) return;  // it will be the pivot row
    lead = monomials_.intern(monomial, basis_.monomials.prints()[request.lead]);
    cancel(monomial, basis_.monomials[polynomial.lead], multiplier_);
  }
  targets.push_back(make_row(polynomial, lead));
  target_entries += polynomial.tail.size() + 1;
}

void Matrix::add_pivot(u32 column) {
  const u32 reducer = basis_.reducer(monomials_[column]);
  if (reducer == none) return;
  cancel(monomials_[column], basis_.lead(reducer), multiplier_);
  pivots.push_back(make_row(basis_[reducer], column));
  pivot_entries += pivots.back().length + 1;
}

// The row of `multiplier_` times the polynomial.
Row Matrix::make_row(const Polynomial& polynomial, u32 lead) {
  const Fingerprint multiplier = monomials_.ring.fingerprint(multiplier_);
  const u32 bundle = find_bundle(*polynomial.support, multiplier);
  const u32 length = u32(polynomial.tail.size());
  if (bundles[bundle].length < length) extend(bundles[bundle], polynomial, multiplier);
  return {polynomial.tail.data() + length, bundles[bundle].columns_end, lead, length, bundle};
}

u32 Matrix::find_bundle(const Support& support, Fingerprint multiplier) {
  Random of_support(reinterpret_cast<std::uintptr_t>(&support));
  const Fingerprint key = multiplier + Fingerprint{of_support.next(), of_support.next()};
  if (const u32 known = bundle_keys_.find(key); known != none) return known;
  bundles.push_back({allocate(support.size()) + support.size()});
  return bundle_keys_.add(key);
}

// The hottest loop outside the linear algebra: one hash look-up for each term.
void Matrix::extend(Bundle& bundle, const Polynomial& polynomial, Fingerprint multiplier) {
  constexpr size_t lookahead = 12;
  const FingerprintSet &terms = basis_.monomials.prints(), &known = monomials_.prints();
  const u32* monomials = polynomial.tail_monomials();
  const size_t count = polynomial.tail.size() - bundle.length;
  u32* columns = bundle.columns_end - polynomial.tail.size();
  for (size_t i = 0; i < std::min(count, lookahead); ++i)
    known.prefetch(multiplier + terms[monomials[i]]);
  for (size_t i = 0; i < count; ++i) {
    if (i + lookahead < count) known.prefetch(multiplier + terms[monomials[i + lookahead]]);
    const Fingerprint print = multiplier + terms[monomials[i]];
    columns[i] = known.find(print);
    if (columns[i] != none) continue;
    multiply(multiplier_, basis_.monomials[monomials[i]], product_);
    columns[i] = monomials_.add(product_, print);
  }
  bundle.length = u32(polynomial.tail.size());
}

u32* Matrix::allocate(size_t count) {
  if (pages_.empty() || count > page_spare_) {
    page_spare_ = std::max(count, std::clamp<size_t>(allocated_, 1 << 10, 1 << 20));
    pages_.push_back(std::unique_ptr<u32[]>(new u32[page_spare_]));
    allocated_ += page_spare_;
  }
  page_spare_ -= count;
  return pages_.back().get() + page_spare_;
}

void Matrix::order_columns(Watch& watch) {
  const std::vector<u32> descending = monomials_.descending(watch);
  std::vector<u32> pivot_of(width(), none);
  for (u32 i = 0; i < pivots.size(); ++i) pivot_of[pivots[i].lead] = i;
  std::vector<Row> ordered;
  ordered.reserve(pivots.size());
  monomial_of_column_.resize(width());
  column_of_monomial_.resize(width());
  u32 next_free = u32(pivots.size());
  for (u32 monomial : descending) {
    const bool is_free = pivot_of[monomial] == none;
    const u32 column = is_free ? next_free++ : u32(ordered.size());
    if (!is_free) ordered.emplace_back(pivots[pivot_of[monomial]]).lead = column;
    monomial_of_column_[column] = monomial;
    column_of_monomial_[monomial] = column;
  }
  pivots = std::move(ordered);
  for (Row& row : targets)
    if (row.lead != none) row.lead = column_of_monomial_[row.lead];
  link_pivots();
  is_ordered_ = true;
}

void Matrix::link_pivots() {
  struct Chain {
    u32 next_length = 0, rows = 0, slot = 0;
  };
  std::vector<Chain> chains(bundles.size());
  for (auto row = pivots.rbegin(); row != pivots.rend(); ++row) {
    row->shared = std::exchange(chains[row->bundle].next_length, row->length);
    ++chains[row->bundle].rows;
  }
  for (Row& row : pivots) {
    Chain& chain = chains[row.bundle];
    if (chain.rows > 1 && !chain.slot)
      chain.slot = std::exchange(slot_count, slot_count + chain.rows);
    row.bundle = chain.slot;
  }
}

u32 Matrix::export_monomial(u32 column, MonomialTable& table) const {
  const u32 id = monomial_of_column_[column];
  return table.intern(monomials_[id], monomials_.prints()[id]);
}

size_t Matrix::bytes() const {
  return monomials_.bytes() + bundle_keys_.bytes() + bytes_of(targets) + bytes_of(pivots) +
         bytes_of(bundles) + (allocated_ + 2 * size_t{width()}) * sizeof(u32);
}

}  // namespace f4
