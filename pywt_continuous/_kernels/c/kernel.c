/* Choose among the builds of the kernel, and take each point through the products it needs. */
#include "kernel.h"

#include <stdlib.h>
#include <string.h>

#include "arithmetic.h"

/* Points are checked this many at a time, while they are still in the cache. */
enum { CHUNK = 512 };
/* Work is counted in multiplications. */
static const double PATIENCE = 1e8;

const Build BUILDS[] = {
    {portable_double, portable_float, portable_dot, portable_sum, portable_fill,
     portable_double_double},
#ifdef HAVE_AVX2
    {avx2_double, avx2_float, avx2_dot, avx2_sum, avx2_fill, avx2_double_double},
    {avx512_double, avx2_float, avx2_dot, avx2_sum, avx2_fill, avx512_double_double},
#elif defined(HAVE_NEON)
    {neon_double, neon_float, neon_dot, neon_sum, neon_fill, neon_double_double},
#endif
};

#if defined(HAVE_AVX2) && defined(_MSC_VER)
#include <immintrin.h>

static int has(int bits, int wanted) { return (bits & wanted) == wanted; }

/* The processor must have the instructions, and the system must save their registers. */
USES_INSTRUCTIONS("xsave") static int ask_the_processor(void) {
    enum { EAX, EBX, ECX };
    enum { FMA = 1 << 12, OSXSAVE = 1 << 27, AVX = 1 << 28, AVX2 = 1 << 5 };
    enum { AVX512F = 1 << 16, AVX512DQ = 1 << 17, YMM_STATE = 0x06, ZMM_STATE = 0xE6 };
    int leaves[4], basic[4], extended[4];
    __cpuidex(leaves, 0, 0), __cpuidex(basic, 1, 0), __cpuidex(extended, 7, 0);
    if (leaves[EAX] < 7 || !has(basic[ECX], FMA | OSXSAVE | AVX)) return 0;
    const int saved = (int)_xgetbv(0);
    if (!has(saved, YMM_STATE) || !has(extended[EBX], AVX2)) return 0;
    /* /arch:AVX512 also uses CD, BW and VL, which are bits 28, 30 and 31. */
    const int others = (int)(1u << 28 | 1u << 30 | 1u << 31);
    return has(saved, ZMM_STATE) && has(extended[EBX], AVX512F | AVX512DQ | others) ? 2 : 1;
}

int best_build(void) {
    /* Asking takes microseconds in a virtual machine. Threads that race write one value. */
    static volatile int known = -1;
    return known < 0 ? known = ask_the_processor() : known;
}
#elif defined(HAVE_NEON)
int best_build(void) { return 1; }
#else
int best_build(void) {
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") ? 2 : 1;
#endif
    return 0;
}
#endif

static Evaluate *fast_path(const Build *build, const Tables *tables) {
    if (tables->binades.count) return build->dot_products;
    return tables->is_single ? build->floats : build->doubles;
}

/* The value at a point that the fast path left in doubt; NaN if it cannot be decided here. */
static double settle(const Build *build, const Tables *tables, const Products *products, double x,
                     double *work) {
    const Digits digits = digits_of(x);
    const double value = round_if_sure(tables, build->in_double_double(tables, products, digits));
    *work += (double)products->width * products->width * (abs(digits.places) + 1) / 4;
    return isnan(value) ? in_multiprecision(tables, products, digits, work) : value;
}

/* For at most CHUNK points, where `out` is not `x`. Returns how many are done. */
static ptrdiff_t evaluate_chunk(const Build *build, const Tables *tables,
                                const Products *products, const void *x, void *out,
                                ptrdiff_t count, double *work) {
    uint16_t in_doubt[CHUNK];
    const int single = tables->is_single;
    const ptrdiff_t found = fast_path(build, tables)(tables, x, out, count, in_doubt);
    for (ptrdiff_t k = 0; k < found; k++) {
        const ptrdiff_t i = in_doubt[k];
        const double point = single ? ((const float *)x)[i] : ((const double *)x)[i];
        if (!(point >= tables->start && point < tables->end)) continue;
        if (!products || *work > PATIENCE) return i;
        const double value = settle(build, tables, products, point, work);
        if (isnan(value)) return i;
        if (single)
            ((float *)out)[i] = (float)value;
        else
            ((double *)out)[i] = value;
    }
    return count;
}

NO_INLINE ptrdiff_t evaluate_chunks(const Build *build, const Tables *tables,
                                    const Products *products, const void *x, void *out,
                                    ptrdiff_t count) {
    const size_t size = tables->is_single ? sizeof(float) : sizeof(double);
    if (tables->check == UNCHECKED) {
        fast_path(build, tables)(tables, x, out, count, NULL);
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
        const ptrdiff_t settled =
            evaluate_chunk(build, tables, products, points, values, n, &work);
        if (settled == n) continue;
        if (x == out)
            memcpy(values + settled * size, points + settled * size, (n - settled) * size);
        return done + settled;
    }
    return count;
}

ptrdiff_t evaluate_points(const Build *build, const Tables *tables, const Products *products,
                          const void *x, void *out, ptrdiff_t count) {
    Arithmetic callers;
    use_default_arithmetic(&callers);
    const ptrdiff_t done = evaluate_chunks(build, tables, products, x, out, count);
    restore_arithmetic(&callers);
    return done;
}
