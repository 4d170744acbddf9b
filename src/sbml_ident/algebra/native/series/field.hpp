// Arithmetic modulo a prime below 2^50, in Montgomery's form with R = 2^52.
#pragma once

#include <cstdint>
#include <stdexcept>
#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>
#endif

namespace series {

using Word = std::uint64_t;

constexpr int kRadixBits = 52;
constexpr Word kRadixMask = (Word{1} << kRadixBits) - 1;
// A sum of this many products fits every accumulator here, scalar or vector.
constexpr int kMaxTerms = 4000;

// A sum of products of residues, not yet reduced.
struct Sum {
#if defined(__SIZEOF_INT128__)
  unsigned __int128 total = 0;
  void add(Word a, Word b) { total += static_cast<unsigned __int128>(a) * b; }
  void merge(const Sum& other) { total += other.total; }
  Word low() const { return static_cast<Word>(total) & kRadixMask; }
  Word high() const { return static_cast<Word>(total >> kRadixBits); }
#else
  Word lo = 0, hi = 0;
  void add(Word a, Word b) {
    const Word product = a * b;
    lo += product;
    hi += __umulh(a, b) + (lo < product);
  }
  void merge(const Sum& other) {
    lo += other.lo;
    hi += other.hi + (lo < other.lo);
  }
  Word low() const { return lo & kRadixMask; }
  Word high() const { return hi << (64 - kRadixBits) | lo >> kRadixBits; }
#endif
};

// A "scaled" value is x * R. The product of a scaled and a plain value is plain.
struct Field {
  Word prime, prime_inverse, one, r_squared;

  explicit Field(Word p) : prime(p), prime_inverse(p) {
    if (p >> 50 || p >> 20 == 0 || p % 2 == 0) {
      throw std::invalid_argument("the prime must lie between 2^20 and 2^50");
    }
    for (int i = 0; i < 5; ++i) prime_inverse *= 2 - p * prime_inverse;
    prime_inverse &= kRadixMask;
    r_squared = one = (Word{1} << kRadixBits) % p;
    for (int i = 0; i < kRadixBits; ++i) r_squared = add(r_squared, r_squared);
  }

  Word add(Word a, Word b) const { return a + b >= prime ? a + b - prime : a + b; }
  Word negate(Word a) const { return a ? prime - a : 0; }

  // The sum divided by R.
  Word reduce(const Sum& sum) const {
    Sum multiple;
    multiple.add(sum.low() * prime_inverse & kRadixMask, prime);
    return (sum.high() + prime - multiple.high()) % prime;
  }

  Word multiply(Word a, Word b) const {
    Sum sum;
    sum.add(a, b);
    return reduce(sum);
  }

  Word scaled(Word plain) const { return multiply(plain % prime, r_squared); }
  Word plain(Word scaled) const { return multiply(scaled, 1); }

  // Of a scaled value, scaled.
  Word inverse(Word a) const {
    if (!a) throw std::domain_error("division by zero");
    std::int64_t r0 = prime, r1 = plain(a), t0 = 0, t1 = 1;
    while (r1 > 1) {
      const std::int64_t quotient = r0 / r1, r = r0 - quotient * r1, t = t0 - quotient * t1;
      r0 = r1, r1 = r, t0 = t1, t1 = t;
    }
    return scaled(t1 < 0 ? t1 + prime : t1);
  }
};

// SplitMix64's mixing step: a random residue for each (seed, index), in any order of asking.
inline Word random_residue(const Field& field, Word seed, Word index) {
  Word x = seed + (index + 1) * 0x9E3779B97F4A7C15u;
  x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
  x = (x ^ x >> 27) * 0x94D049BB133111EBu;
  return (x ^ x >> 31) % field.prime;
}

}  // namespace series
