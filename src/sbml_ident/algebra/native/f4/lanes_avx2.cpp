#include <algorithm>

#include "lanes.hpp"

#ifdef F4_X86_KERNELS
#include <immintrin.h>

#define F4_TARGET __attribute__((target("avx2")))

namespace f4 {
namespace {

using Vector = __m256i;
constexpr std::ptrdiff_t tile_columns = 2;

F4_TARGET inline Vector broadcast(u32 value) { return _mm256_set1_epi32(int(value)); }
F4_TARGET inline Vector multiply(Vector a, Vector b) { return _mm256_mul_epu32(a, b); }
F4_TARGET inline Vector add64(Vector a, Vector b) { return _mm256_add_epi64(a, b); }
F4_TARGET inline Vector subtract32(Vector a, Vector b) { return _mm256_sub_epi32(a, b); }
F4_TARGET inline Vector min32(Vector a, Vector b) { return _mm256_min_epu32(a, b); }
F4_TARGET inline Vector shift_up(Vector a) { return _mm256_slli_epi64(a, 32); }
F4_TARGET inline Vector shift_down(Vector a) { return _mm256_srli_epi64(a, 32); }
F4_TARGET inline bool is_zero(Vector a) { return _mm256_testz_si256(a, a); }

#include "lanes_vector.hpp"

}  // namespace

const Kernels avx2_kernels{"avx2", accumulate, take_negated};

}  // namespace f4
#endif
