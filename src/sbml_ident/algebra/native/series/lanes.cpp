#include "lanes.hpp"

#include <algorithm>
#include <cstdlib>

#if defined(__x86_64__) && defined(__GNUC__)
#define SERIES_X86 1
#include <immintrin.h>
#endif

namespace series {

// Each namespace defines Wide, a sum of products in every lane, and gets its own copy of the loops.

namespace portable {
#define KERNEL inline
struct Wide {
  Sum sums[kLanes];
  void add(const Lanes& lanes, Word scalar) {
    for (int i = 0; i < kLanes; ++i) sums[i].add(lanes.at[i], scalar);
  }
  void merge(const Wide& other) {
    for (int i = 0; i < kLanes; ++i) sums[i].merge(other.sums[i]);
  }
  Lanes reduce(const Field& field) const {
    Lanes result;
    for (int i = 0; i < kLanes; ++i) result.at[i] = field.reduce(sums[i]);
    return result;
  }
};
#include "reverse_pass.hpp"
#undef KERNEL
}  // namespace portable

#ifdef SERIES_X86
namespace ifma {
#define KERNEL __attribute__((target("avx512f,avx512dq,avx512ifma"))) inline
struct alignas(64) Wide {
  __m512i low = {}, high = {};
  KERNEL void add(const Lanes& lanes, Word scalar) {
    const __m512i a = _mm512_load_si512(lanes.at), b = _mm512_set1_epi64(scalar);
    low = _mm512_madd52lo_epu64(low, a, b);
    high = _mm512_madd52hi_epu64(high, a, b);
  }
  KERNEL void merge(const Wide& other) {
    low = _mm512_add_epi64(low, other.low);
    high = _mm512_add_epi64(high, other.high);
  }
  KERNEL Lanes reduce(const Field& field) const {
    const __m512i zero = {}, p = _mm512_set1_epi64(field.prime);
    const __m512i m = _mm512_madd52lo_epu64(zero, low, _mm512_set1_epi64(field.prime_inverse));
    __m512i x = _mm512_add_epi64(high, _mm512_srli_epi64(low, kRadixBits));
    x = _mm512_sub_epi64(_mm512_add_epi64(x, p), _mm512_madd52hi_epu64(zero, m, p));
    // The nearest quotient leaves a remainder within (-p, p), even with rounding errors.
    const __m512d ratio = _mm512_mul_pd(_mm512_cvtepi64_pd(x), _mm512_set1_pd(1.0 / field.prime));
    x = _mm512_sub_epi64(x, _mm512_mullo_epi64(_mm512_cvtpd_epi64(ratio), p));
    Lanes result;
    _mm512_store_si512(result.at, _mm512_min_epu64(x, _mm512_add_epi64(x, p)));
    return result;
  }
};
#include "reverse_pass.hpp"
#undef KERNEL
}  // namespace ifma
#endif

const Kernels& kernels() {
  static const Kernels chosen = []() -> Kernels {
#ifdef SERIES_X86
    if (!std::getenv("SBML_IDENT_PORTABLE") && __builtin_cpu_supports("avx512ifma") &&
        __builtin_cpu_supports("avx512dq")) {
      return {"avx512-ifma", ifma::dot, ifma::dots, ifma::pull_back};
    }
#endif
    return {"portable", portable::dot, portable::dots, portable::pull_back};
  }();
  return chosen;
}

Linearisation::Linearisation(const Expansion& e) : expansion(e) {
  for (int index = 0; index < static_cast<int>(e.nodes.size()); ++index) {
    const Node& node = e.nodes[index];
    (node.moves ? moving : fixed).push_back(index);
    first_edge.push_back(static_cast<int>(edges.size()));
    const auto link = [&](int source, const std::vector<Word>& factor, bool factor_moves) {
      Edge::Kind kind = Edge::kScale;
      if (node.moves && factor_moves) {
        kind = e.nodes[source].moves ? Edge::kConvolve : Edge::kFromStatic;
      }
      edges.push_back({kind, source, factor.data()});
    };
    if (node.op == kSum) {
      for (int t = node.a; t < node.b; ++t) {
        edges.push_back({Edge::kScale, e.terms[t].first, &e.terms[t].second});
      }
    } else if (node.op == kProduct) {
      link(node.a, e.nodes[node.b].series, e.nodes[node.b].moves);
      link(node.b, e.nodes[node.a].series, e.nodes[node.a].moves);
    } else if (node.op == kInverse) {
      link(node.a, node.helper, node.moves);
    } else if (node.op == kChain) {
      link(node.a, e.nodes[node.b].series, e.nodes[node.b].moves);
    } else if (node.op != kConstant) {
      edges.push_back({Edge::kScale, node.a, &e.field.one});
    }
  }
  first_edge.push_back(static_cast<int>(edges.size()));
}

}  // namespace series
