/* Choose among the builds of the kernel. */
#include "kernel.h"

const Build BUILDS[] = {
    {portable_double, portable_float, portable_sum, portable_fill},
#ifdef HAVE_AVX2
    {avx2_double, avx2_float, avx2_sum, avx2_fill},
#endif
};

int best_build(void) {
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 1;
#endif
    return 0;
}
