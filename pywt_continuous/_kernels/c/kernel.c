/* Choose among the builds of the kernel, and take each point through the levels it needs. */
#include "kernel.h"

#include <stdlib.h>
#include <string.h>

/* Points are checked this many at a time, while they are still in the cache. */
enum { CHUNK = 2048 };
/* Work is counted in products. */
static const double PATIENCE = 1e8;

const Build BUILDS[] = {
    {portable_double, portable_float, portable_sum, portable_fill, portable_second},
#ifdef HAVE_AVX2
    {avx2_double, avx2_float, avx2_sum, avx2_fill, avx2_second},
    {avx512_double, avx2_float, avx2_sum, avx2_fill, avx512_second},
#endif
};

int best_build(void) {
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? 2 : 1;
#endif
    return 0;
}

/* The value at a point that the first level left in doubt. */
static double settle(const Build *build, const Tables *tables, const Levels *levels, double x,
                     double *work) {
    const Digits digits = digits_of(x);
    const double products = (double)levels->width * levels->width * (abs(digits.places) + 1);
    const double value = build->second_level(tables, levels, digits);
    *work += products / 4;
    if (!isnan(value)) return value;
    *work += products * levels->limbs * levels->limbs / 2;
    return third_level(tables, levels, digits);
}

/* For at most CHUNK points, where `out` is not `x`. Returns how many are done. */
static ptrdiff_t evaluate_chunk(const Build *build, const Tables *tables, const Levels *levels,
                                const void *x, void *out, ptrdiff_t count, double *work) {
    uint16_t in_doubt[CHUNK];
    const int single = tables->is_single;
    const ptrdiff_t found =
        (single ? build->floats : build->doubles)(tables, x, out, count, in_doubt);
    for (ptrdiff_t k = 0; k < found; k++) {
        const ptrdiff_t i = in_doubt[k];
        const double point = single ? ((const float *)x)[i] : ((const double *)x)[i];
        if (!(point >= tables->start && point < tables->end)) continue;
        if (!levels || *work > PATIENCE) return i;
        const double value = settle(build, tables, levels, point, work);
        if (single)
            ((float *)out)[i] = (float)value;
        else
            ((double *)out)[i] = value;
    }
    return count;
}

ptrdiff_t evaluate_points(const Build *build, const Tables *tables, const Levels *levels,
                          const void *x, void *out, ptrdiff_t count) {
    const size_t size = tables->is_single ? sizeof(float) : sizeof(double);
    if (tables->check == UNCHECKED) {
        (tables->is_single ? build->floats : build->doubles)(tables, x, out, count, NULL);
        return count;
    }
    union {
        float floats[CHUNK];
        double doubles[CHUNK];
    } copy;
    double work = 0;
    for (ptrdiff_t done = 0; done < count; done += CHUNK) {
        const ptrdiff_t n = count - done < CHUNK ? count - done : CHUNK;
        char *values = (char *)out + done * size;
        const char *points =
            x == out ? memcpy(&copy, values, n * size) : (const char *)x + done * size;
        const ptrdiff_t settled = evaluate_chunk(build, tables, levels, points, values, n, &work);
        if (settled == n) continue;
        if (x == out)
            memcpy(values + settled * size, points + settled * size, (n - settled) * size);
        return done + settled;
    }
    return count;
}
