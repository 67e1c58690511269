/* The kernel on AVX2 with FMA. module.c calls it only if the processor has them. */
#include "kernel.h"

#ifdef HAVE_AVX2
#include <immintrin.h>

#define EVALUATE evaluate_avx2
#define TARGET __attribute__((target("avx2,fma")))

typedef __m256d Lanes;

#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define add _mm256_add_pd
#define subtract _mm256_sub_pd
#define multiply _mm256_mul_pd
#define multiply_add _mm256_fmadd_pd
#define root _mm256_sqrt_pd
#define integer_part _mm256_floor_pd
#define lowest_bit __builtin_ctzll

TARGET INLINE void store_ints(int *to, Lanes x) {
    _mm_storeu_si128((__m128i *)to, _mm256_cvttpd_epi32(x));
}

/* The comparisons are the unordered ones, which are true for NaN. */
TARGET INLINE int not_within(Lanes x, Lanes low, Lanes high) {
    return _mm256_movemask_pd(
        _mm256_or_pd(_mm256_cmp_pd(x, low, _CMP_NGE_UQ), _mm256_cmp_pd(x, high, _CMP_NLT_UQ)));
}

/* Four short loads and two shuffles beat the gather instruction. With (a, b) for the two
 * entries of each row: even = a0 b0 a2 b2, odd = a1 b1 a3 b3, pair = a0 a1 a2 a3, b0 b1 b2 b3. */
TARGET INLINE void gather_pair(const double *const row[LANES], ptrdiff_t at, Lanes pair[2]) {
    const Lanes even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(row[0] + at)),
                                            _mm_loadu_pd(row[2] + at), 1);
    const Lanes odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(row[1] + at)),
                                           _mm_loadu_pd(row[3] + at), 1);
    pair[0] = _mm256_unpacklo_pd(even, odd);
    pair[1] = _mm256_unpackhi_pd(even, odd);
}

/* With pq for the sum of lanes p and q: a = x0.01 x1.01 x0.23 x1.23, and b likewise for x2
 * and x3. The blend is a's low half and b's high half; the permutation is the other two. */
TARGET INLINE Lanes add_across(const Lanes x[LANES]) {
    const Lanes a = _mm256_hadd_pd(x[0], x[1]), b = _mm256_hadd_pd(x[2], x[3]);
    return add(_mm256_blend_pd(a, b, 0xC), _mm256_permute2f128_pd(a, b, 0x21));
}

#include "evaluate.h"
#endif
