/* The kernel's entry points. None of them needs Python. */
#ifndef KERNEL_H
#define KERNEL_H

#include "patch.h"
#include "products.h"

/* The fast path, on `count` points of the tables' own type. A value that fails its check is
 * NaN. Unless `in_doubt` is NULL, it gets the index of every NaN, and their number is returned.
 * `out` may be `x`. */
typedef ptrdiff_t Evaluate(const Tables *tables, const void *x, void *out, ptrdiff_t count,
                           uint16_t *in_doubt);
/* Do a patch's work for `count` of its points. If it is transposed, that adds to the result.
 * Returns 0 if memory runs out. */
typedef int SumPatch(const Patch *patch, ptrdiff_t first, ptrdiff_t count);
/* Write a window of `width` values for each t. */
typedef void FillWindows(const Tables *tables, const double *t, double *out, ptrdiff_t count,
                         ptrdiff_t width);

/* The kernel as compiled for one set of instructions. */
typedef struct {
    Evaluate *doubles, *floats, *dot_products;
    SumPatch *sum_patch;
    FillWindows *fill_windows;
    InDoubleDouble *in_double_double;
} Build;

Evaluate portable_double, portable_float, avx2_double, avx2_float, avx512_double;
Evaluate neon_double, neon_float;
Evaluate portable_dot, avx2_dot, neon_dot;
SumPatch portable_sum, avx2_sum, neon_sum;
FillWindows portable_fill, avx2_fill, neon_fill;
InDoubleDouble portable_double_double, avx2_double_double, avx512_double_double,
    neon_double_double;

/* From the most portable to the fastest. */
extern const Build BUILDS[];

/* The number of the last build that this processor can run. */
int best_build(void);

/* Evaluate points through as many products as each needs. `out` may be `x`.
 *
 * Returns how many are done; the rest of `x` is as it was. It stops at a point that needs the
 * accurate path if `products` is NULL, or if that has taken about a tenth of a second, so that
 * the caller can listen for Ctrl-C. It also stops at a point that it cannot decide. With
 * `products`, a result of 0 therefore means that the first point is such a one. */
ptrdiff_t evaluate_points(const Build *build, const Tables *tables, const Products *products,
                          const void *x, void *out, ptrdiff_t count);

#endif
