/* Choose among the builds of the kernel, and take each point through the levels it needs. */
#include "kernel.h"

#include <stdlib.h>
#include <string.h>

/* Points are checked this many at a time, while they are still in the cache. */
enum { CHUNK = 4096 };
/* Work is counted in products. */
static const double PATIENCE = 1e8;

const Build BUILDS[] = {
    {portable_double, portable_float, portable_sum, portable_fill, portable_second},
#ifdef HAVE_AVX2
    {avx2_double, avx2_float, avx2_sum, avx2_fill, avx2_second},
#endif
};

int best_build(void) {
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 1;
#endif
    return 0;
}

INLINE double item(int single, const void *array, ptrdiff_t at) {
    return single ? ((const float *)array)[at] : ((const double *)array)[at];
}

/* The first NaN from `at` on, or `count`. Most runs have none, and are tested without a branch.
 */
INLINE ptrdiff_t next_nan(int single, const void *values, ptrdiff_t at, ptrdiff_t count) {
    enum { RUN = 32 };
    for (; at + RUN <= count; at += RUN) {
        /* NaN spreads through a sum. So may infinities, which the last loop then passes over. */
        float floats[8] = {0};
        double doubles[4] = {0};
        for (int i = 0; single && i < RUN; i++) floats[i % 8] += ((const float *)values)[at + i];
        for (int i = 0; !single && i < RUN; i++)
            doubles[i % 4] += ((const double *)values)[at + i];
        for (int i = 0; single && i < 4; i++) doubles[i] = floats[i] + floats[i + 4];
        if (isnan((doubles[0] + doubles[2]) + (doubles[1] + doubles[3]))) break;
    }
    while (at < count && !isnan(item(single, values, at))) at++;
    return at;
}

/* Replace the values that are in doubt. Returns how many points are settled. */
INLINE ptrdiff_t settle(const Build *build, const Tables *tables, const Levels *levels,
                        int single, const void *x, void *out, ptrdiff_t count, double *work) {
    for (ptrdiff_t i = 0; (i = next_nan(single, out, i, count)) < count; i++) {
        const double point = item(single, x, i);
        if (!(point >= tables->start && point < tables->end)) continue;
        if (!levels || *work > PATIENCE) return i;
        const Digits digits = digits_of(point);
        const double products = (double)levels->width * levels->width * (abs(digits.places) + 1);
        double value = build->second_level(tables, levels, digits);
        *work += products / levels->digits;
        if (isnan(value)) {
            value = third_level(tables, levels, digits);
            *work += products * levels->limbs * levels->limbs / 2;
        }
        if (single)
            ((float *)out)[i] = (float)value;
        else
            ((double *)out)[i] = value;
    }
    return count;
}

ptrdiff_t evaluate_points(const Build *build, const Tables *tables, const Levels *levels,
                          const void *x, void *out, ptrdiff_t count) {
    Evaluate *first_level = tables->is_single ? build->floats : build->doubles;
    const size_t size = tables->is_single ? sizeof(float) : sizeof(double);
    if (tables->check == UNCHECKED) return first_level(tables, x, out, count), count;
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
        first_level(tables, points, values, n);
        const ptrdiff_t settled =
            tables->is_single ? settle(build, tables, levels, 1, points, values, n, &work)
                              : settle(build, tables, levels, 0, points, values, n, &work);
        if (settled == n) continue;
        if (x == out)
            memcpy(values + settled * size, points + settled * size, (n - settled) * size);
        return done + settled;
    }
    return count;
}
