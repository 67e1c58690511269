/* The kernel on AVX2 with FMA. module.c calls it only if the processor has them. */
#include "plan.h"

#ifdef HAVE_AVX2
#include <immintrin.h>

#define EVALUATE evaluate_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define PREFETCH __builtin_prefetch

typedef __m256d Lanes;

#define load _mm256_loadu_pd
#define store _mm256_storeu_pd
#define splat _mm256_set1_pd
#define add _mm256_add_pd
#define subtract _mm256_sub_pd
#define multiply _mm256_mul_pd
#define multiply_add _mm256_fmadd_pd
#define root _mm256_sqrt_pd

TARGET static inline int all_within(Lanes x, double low, double high) {
    const Lanes above = _mm256_cmp_pd(x, splat(low), _CMP_GE_OQ);
    const Lanes below = _mm256_cmp_pd(x, splat(high), _CMP_LT_OQ);
    return _mm256_movemask_pd(_mm256_and_pd(above, below)) == 0xF;
}

TARGET static inline Lanes fraction(Lanes x, int whole[LANES]) {
    _mm_storeu_si128((__m128i *)whole, _mm256_cvttpd_epi32(x));
    return subtract(x, _mm256_floor_pd(x));
}

/* Four short loads and two shuffles beat the gather instruction. */
TARGET static inline void gather_pair(const double *const rows[LANES], size_t at, Lanes *first,
                                      Lanes *second) {
    const Lanes even = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows[0] + at)),
                                            _mm_loadu_pd(rows[2] + at), 1);
    const Lanes odd = _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows[1] + at)),
                                           _mm_loadu_pd(rows[3] + at), 1);
    *first = _mm256_unpacklo_pd(even, odd);
    *second = _mm256_unpackhi_pd(even, odd);
}

#include "evaluate.h"
#endif
