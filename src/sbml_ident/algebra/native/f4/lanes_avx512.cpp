#include <algorithm>

#include "lanes.hpp"

#ifdef F4_X86_KERNELS
#include <immintrin.h>

#define F4_TARGET __attribute__((target("avx512f")))

namespace f4 {
namespace {

using Vector = __m512i;
constexpr std::ptrdiff_t tile_columns = 8;

F4_TARGET inline Vector broadcast(u32 value) { return _mm512_set1_epi32(int(value)); }
F4_TARGET inline Vector multiply(Vector a, Vector b) { return _mm512_mul_epu32(a, b); }
F4_TARGET inline Vector add64(Vector a, Vector b) { return _mm512_add_epi64(a, b); }
F4_TARGET inline Vector subtract32(Vector a, Vector b) { return _mm512_sub_epi32(a, b); }
F4_TARGET inline Vector min32(Vector a, Vector b) { return _mm512_min_epu32(a, b); }
F4_TARGET inline Vector shift_up(Vector a) { return _mm512_slli_epi64(a, 32); }
F4_TARGET inline Vector shift_down(Vector a) { return _mm512_srli_epi64(a, 32); }
F4_TARGET inline bool is_zero(Vector a) { return !_mm512_test_epi64_mask(a, a); }

#include "lanes_vector.hpp"

}  // namespace

const Kernels avx512_kernels{"avx512", accumulate, take_negated};

}  // namespace f4
#endif
