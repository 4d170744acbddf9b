// Faugere's F4: rounds that reduce the pairs of the lowest degree together.
#pragma once

#include "pairs.hpp"
#include "reduction.hpp"

namespace f4 {

// What a round yielded: the number of new polynomials, and the sum of their leads' digests.
struct Outcome {
  size_t count = 0;
  u64 digest = 0;
};

struct Trace {
  u64 shape = 0;  // digest of the order and the input's leads
  std::vector<Outcome> rounds;
};

struct TraceMismatch : std::runtime_error {
  TraceMismatch() : runtime_error("the system does not follow the recorded run") {}
};

struct Options {
  std::optional<u64> max_degree;
  std::vector<u32> nonzero;
  std::optional<std::vector<u32>> until_constant;
  size_t threads = 1;
  std::optional<Trace> replay;
};

struct Statistics {
  size_t rounds = 0, rows = 0, columns = 0, entries = 0;  // the last three of the largest matrix
  u64 highest_degree = 0;
};

class Engine {
 public:
  Engine(Ring ring, Options options);

  const Ring ring;
  const Kernels& kernels;

  MonomialTable& monomials() { return basis_.monomials; }
  void add_generator(const Terms& terms);

  // Can be called again after a deadline or an interruption.
  Status run(Watch& watch);

  // What is known of the ideal, by ascending lead: the reduced basis after a complete run.
  std::vector<const Polynomial*> elements() const;
  std::map<u32, u32> constants() const;
  std::vector<Terms> normal_forms(const std::vector<Terms>& polynomials, Watch& watch);
  const Trace& trace() const { return trace_; }
  const Statistics& statistics() const { return statistics_; }

 private:
  Status advance(Watch& watch);
  u64 lowest_degree(Watch& watch);
  void start_round(u64 degree, Watch& watch);
  void finish_round(Watch& watch);
  void follow_trace(const std::vector<Polynomial>& found);
  void admit(std::vector<Polynomial> found);
  void postpone(Polynomial polynomial);
  void plan_tidying(u32 first_new);
  void tidy(Watch& watch);
  bool is_answered() const;
  const Outcome* expected_outcome() const;
  size_t bytes() const;

  const Options options_;
  std::vector<bool> is_nonzero_;  // by rank
  Basis basis_;
  Pairs pairs_;
  std::map<u64, std::vector<Polynomial>> postponed_;  // generators awaiting their degree's round
  std::vector<Polynomial> entering_;                  // those of the round under way
  std::vector<u32> untidy_;                           // elements whose tails are to be reduced
  std::optional<Reduction> round_, tidying_;
  bool is_reduced_ = true;
  Random seeds_;
  Trace trace_;
  Statistics statistics_;
};

}  // namespace f4
