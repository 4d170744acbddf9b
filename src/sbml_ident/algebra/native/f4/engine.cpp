#include "engine.hpp"
#include "tune.hpp"

namespace f4 {
namespace {

// Unlike a fingerprint, this does not depend on the prime.
u64 digest(Monomial monomial, const Ring& ring) {
  u64 state = ring.degree(monomial);
  for (Factor factor : monomial) state = Random(state + factor).next();
  return state;
}

// The constant that a monic polynomial sets its lead equal to, if that is all it says.
std::optional<u32> constant_value(const Polynomial& polynomial, const MonomialTable& table) {
  u32 value = 0;
  for (size_t i = 0; i < polynomial.tail.size(); ++i) {
    if (polynomial.tail[i] && table[polynomial.tail_monomials()[i]].size()) return std::nullopt;
    value = polynomial.tail[i];
  }
  return table.ring.field.negate(value);
}

}  // namespace

Engine::Engine(Ring given, Options options)
    : ring(std::move(given)),
      kernels(choose_kernels(ring.field)),
      options_(std::move(options)),
      is_nonzero_(ring.variable_count()),
      basis_(ring),
      pairs_(basis_),
      seeds_(~u64{ring.field.prime}) {
  for (u32 variable : options_.nonzero) is_nonzero_[ring.rank(variable)] = true;
}

void Engine::add_generator(const Terms& terms) {
  if (terms.empty()) return;
  Polynomial generator = Polynomial::monic(terms, ring.field);
  divide_by_content(generator, is_nonzero_, monomials());
  trace_.shape += digest(monomials()[generator.lead], ring) + terms.size();
  postpone(std::move(generator));
}

void Engine::postpone(Polynomial polynomial) {
  postponed_[ring.degree(monomials()[polynomial.lead])].push_back(std::move(polynomial));
}

Status Engine::run(Watch& watch) {
  if (options_.replay && options_.replay->shape != trace_.shape) throw TraceMismatch();
  try {
    return advance(watch);
  } catch (const Stopped& stop) {
    if (stop.status != Status::memory) return stop.status;
  } catch (const std::bad_alloc&) {
  }
  round_.reset();
  tidying_.reset();
  return Status::memory;
}

Status Engine::advance(Watch& watch) {
  for (;;) {
    watch.check();
    watch.hold(bytes());
    if (round_) finish_round(watch);
    tidy(watch);
    if (basis_.has_unit()) return Status::complete;
    if (is_answered()) return Status::answered;
    const u64 degree = lowest_degree(watch);
    const bool is_complete = degree == Pairs::no_degree;
    if (!is_complete && degree <= options_.max_degree.value_or(degree))
      start_round(degree, watch);
    else if (!std::exchange(is_reduced_, true))
      untidy_ = basis_.minimal();
    else
      return is_complete ? Status::complete : Status::truncated;
  }
}

u64 Engine::lowest_degree(Watch& watch) {
  pairs_.update(watch);
  const u64 of_pairs = pairs_.lowest_degree(watch);
  return postponed_.empty() ? of_pairs : std::min(of_pairs, postponed_.begin()->first);
}

const Outcome* Engine::expected_outcome() const {
  const size_t round = trace_.rounds.size();
  if (!options_.replay || round >= options_.replay->rounds.size()) return nullptr;
  return &options_.replay->rounds[round];
}

void Engine::start_round(u64 degree, Watch& watch) {
  static const size_t cap = knob("CAP", 1e9);
  std::vector<std::pair<u32, u32>> multiples;  // lcm, element
  if (pairs_.lowest_degree(watch) == degree)
    for (const Pair& pair : pairs_.take(cap))
      multiples.insert(multiples.end(), {{pair.lcm, pair.older}, {pair.lcm, pair.newer}});
  std::sort(multiples.begin(), multiples.end());
  multiples.erase(std::unique(multiples.begin(), multiples.end()), multiples.end());
  if (auto generators = postponed_.extract(degree)) entering_ = std::move(generators.mapped());
  statistics_.highest_degree = std::max(statistics_.highest_degree, degree);

  const Outcome* expected = expected_outcome();
  round_.emplace(basis_, Reduction::Goal::echelon, seeds_.next(),
                 expected ? expected->count : ~size_t{0});
  if (expected && !expected->count) return;
  for (const auto& [lcm, element] : multiples) round_->matrix.add_multiple(basis_[element], lcm);
  for (const Polynomial& generator : entering_)
    round_->matrix.add_multiple(generator, generator.lead);
  if (knob("LOG", 0)) fprintf(stderr, "deg %2lu ", degree);
}

void Engine::finish_round(Watch& watch) {
  std::vector<Polynomial> found = round_->run(kernels, options_.threads, watch);
  follow_trace(found);
  const Matrix& matrix = round_->matrix;
  if (knob("LOG", 0)) { size_t h = 0; for (auto& b : matrix.bundles) h += b.length;
    fprintf(stderr, "tg %6zu piv %7zu free %6zu nnz %9zu +%9zu hashed %9zu new %5zu low %lu basis %zu t %.3f\n", matrix.targets.size(), matrix.pivots.size(), matrix.width() - matrix.pivots.size(), matrix.pivot_entries, matrix.target_entries, h, found.size(), found.empty() ? 0 : ring.degree(monomials()[found.back().lead]), basis_.minimal().size(), clock() / 1e6); }
  ++statistics_.rounds;
  if (matrix.entries() > statistics_.entries) {
    statistics_.entries = matrix.entries();
    statistics_.rows = matrix.pivots.size() + matrix.targets.size();
    statistics_.columns = matrix.width();
  }
  round_.reset();
  entering_.clear();
  const u32 first_new = basis_.size();
  admit(std::move(found));
  if (first_new < basis_.size()) plan_tidying(first_new);
}

void Engine::follow_trace(const std::vector<Polynomial>& found) {
  Outcome outcome{found.size()};
  for (const Polynomial& polynomial : found)
    outcome.digest += digest(monomials()[polynomial.lead], ring);
  const Outcome* expected = expected_outcome();
  if (expected && (expected->count != outcome.count || expected->digest != outcome.digest))
    throw TraceMismatch();
  trace_.rounds.push_back(outcome);
}

// A polynomial whose lead is a multiple of another new lead is first reduced again.
void Engine::admit(std::vector<Polynomial> found) {
  MonomialTable& table = monomials();
  for (Polynomial& polynomial : found) divide_by_content(polynomial, is_nonzero_, table);
  std::stable_sort(found.begin(), found.end(), [&](const Polynomial& a, const Polynomial& b) {
    return ring.greater(table[b.lead], table[a.lead]);
  });
  for (Polynomial& polynomial : found) {
    is_reduced_ = false;
    if (basis_.reducer(table[polynomial.lead]) == none)
      basis_.add(std::move(polynomial));
    else
      postpone(std::move(polynomial));
  }
}

// Elements that are solved for a variable are kept reduced, so that constants show at once.
void Engine::plan_tidying(u32 first_new) {
  static const int mode = knob("TIDY", 0);
  const Monomial least_new = basis_.lead(first_new);
  for (u32 element : basis_.minimal()) {
    const Monomial lead = basis_.lead(element);
    if ((mode == 1 || lead.is_variable()) && ring.greater(lead, least_new) &&
        !constant_value(basis_[element], monomials()))
      untidy_.push_back(element);
  }
}

void Engine::tidy(Watch& watch) {
  if (untidy_.empty()) return;
  if (!tidying_) {
    tidying_.emplace(basis_, Reduction::Goal::remainders, 0);
    for (u32 element : untidy_) tidying_->matrix.add_tail(basis_[element]);
  }
  std::vector<Polynomial> tails = tidying_->run(kernels, options_.threads, watch);
  tidying_.reset();
  for (size_t i = 0; i < tails.size(); ++i) {
    tails[i].lead = basis_[untidy_[i]].lead;
    basis_.replace(untidy_[i], std::move(tails[i]));
  }
  untidy_.clear();
}

std::map<u32, u32> Engine::constants() const {
  std::map<u32, u32> values;
  for (u32 element : basis_.minimal()) {
    const Monomial lead = basis_.lead(element);
    if (!lead.is_variable()) continue;
    if (const auto value = constant_value(basis_[element], basis_.monomials))
      values[ring.variable(rank_of(*lead.begin()))] = *value;
  }
  return values;
}

bool Engine::is_answered() const {
  if (!options_.until_constant) return false;
  const std::map<u32, u32> known = constants();
  return std::all_of(options_.until_constant->begin(), options_.until_constant->end(),
                     [&](u32 variable) { return known.count(variable); });
}

std::vector<const Polynomial*> Engine::elements() const {
  std::vector<const Polynomial*> all;
  for (u32 element : basis_.minimal()) all.push_back(&basis_[element]);
  if (basis_.has_unit()) return all;
  for (const Polynomial& generator : entering_) all.push_back(&generator);
  for (const auto& [degree, generators] : postponed_)
    for (const Polynomial& generator : generators) all.push_back(&generator);
  const MonomialTable& table = basis_.monomials;
  std::stable_sort(all.begin(), all.end(), [&](const Polynomial* a, const Polynomial* b) {
    return ring.greater(table[b->lead], table[a->lead]);
  });
  return all;
}

std::vector<Terms> Engine::normal_forms(const std::vector<Terms>& polynomials, Watch& watch) {
  std::deque<Polynomial> inputs;
  Reduction reduction(basis_, Reduction::Goal::remainders, 0);
  for (const Terms& terms : polynomials)
    reduction.matrix.add_tail(inputs.emplace_back(Polynomial::all_tail(terms)));
  std::vector<Terms> forms;
  for (const Polynomial& form : reduction.run(kernels, options_.threads, watch))
    forms.push_back(form.terms());
  return forms;
}

size_t Engine::bytes() const {
  size_t total = basis_.bytes() + pairs_.bytes();
  for (const auto& [degree, generators] : postponed_)
    for (const Polynomial& generator : generators) total += generator.bytes();
  return total;
}

}  // namespace f4
