/* The kernel on doubles, with AVX2 and FMA. portable.h says what each operation does. */
#include "kernel.h"

#ifdef HAVE_AVX2
#include <immintrin.h>

#define EVALUATE avx2_double
#define IN_DOUBLE_DOUBLE avx2_double_double
#define DOT_PRODUCTS avx2_dot
#define SUM_PATCH avx2_sum
#define FILL_WINDOWS avx2_fill
#define TARGET USES_INSTRUCTIONS("avx2,fma")

enum { LANES = 4, RUN = 2 };
typedef double Real;
typedef __m256d Lanes, Mask;

#define load _mm256_loadu_pd
#define load_floats(from) _mm256_cvtps_pd(_mm_loadu_ps(from))
#define divide _mm256_div_pd
#define floor_of_any _mm256_floor_pd
#define either _mm256_or_pd
#define below(a, b) _mm256_cmp_pd(a, b, _CMP_LT_OQ)
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define add _mm256_add_pd
#define subtract _mm256_sub_pd
#define multiply _mm256_mul_pd
#define multiply_add _mm256_fmadd_pd
#define smaller _mm256_min_pd
#define root _mm256_sqrt_pd
#define round_down _mm256_floor_pd
#define bits_of _mm256_movemask_pd
#define magnitude(x) _mm256_andnot_pd(splat(-0.0), x)
#define at_most(a, b) _mm256_cmp_pd(a, b, _CMP_LE_OQ)
#define choose(mask, yes, no) _mm256_blendv_pd(no, yes, mask)
#define within(x, low, high)                                                                     \
    _mm256_and_pd(_mm256_cmp_pd(x, low, _CMP_GE_OQ), _mm256_cmp_pd(x, high, _CMP_LT_OQ))

TARGET INLINE void store_offsets(int *to, Lanes row, int first, int size) {
    const Lanes offsets = multiply_add(row, splat(size), splat(-(double)first * size));
    _mm_storeu_si128((__m128i *)to, _mm256_cvttpd_epi32(offsets));
}

TARGET INLINE int are_equal(const int *offsets) {
    const __m128i all = _mm_loadu_si128((const __m128i *)offsets);
    return _mm_movemask_epi8(_mm_cmpeq_epi32(all, _mm_shuffle_epi32(all, 0))) == 0xFFFF;
}

/* Four short loads and two shuffles beat the gather instruction. With (a, b) for the two
 * entries of each row: even = a0 b0 a2 b2, odd = a1 b1 a3 b3, run = a0 a1 a2 a3, b0 b1 b2 b3. */
TARGET INLINE void gather_run(const Real *const row[LANES], ptrdiff_t at, Lanes run[RUN]) {
    const Lanes even = _mm256_loadu2_m128d(row[2] + at, row[0] + at);
    const Lanes odd = _mm256_loadu2_m128d(row[3] + at, row[1] + at);
    run[0] = _mm256_unpacklo_pd(even, odd);
    run[1] = _mm256_unpackhi_pd(even, odd);
}

/* With pq for the sum of lanes p and q: a = x0.01 x1.01 x0.23 x1.23, and b likewise for x2
 * and x3. The blend is a's low half and b's high half; the permutation is the other two. */
TARGET INLINE Lanes add_across(const Lanes x[LANES]) {
    const Lanes a = _mm256_hadd_pd(x[0], x[1]), b = _mm256_hadd_pd(x[2], x[3]);
    return add(_mm256_blend_pd(a, b, 0xC), _mm256_permute2f128_pd(a, b, 0x21));
}

TARGET INLINE Lanes add_product(Lanes a, Lanes b, Lanes *sum) {
    const Lanes before = *sum;
    *sum = multiply_add(a, b, before);
    return multiply_add(a, b, subtract(before, *sum));
}

TARGET INLINE double sum_of_lanes(Lanes x) {
    const __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

#include "evaluate.h"
#include "dot_product.h"
#include "sums.h"
#include "double_double.h"
#endif
