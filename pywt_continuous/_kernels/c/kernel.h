/* The kernel's entry points. None of them needs Python. */
#ifndef KERNEL_H
#define KERNEL_H

#include "lattice.h"

/* Evaluate `count` points of the tables' own type. `out` may be `x`. */
typedef void Evaluate(const Tables *tables, const void *x, void *out, ptrdiff_t count);
/* Do a lattice's work for `count` of its points. If it is transposed, that adds to the result. */
typedef void SumLattice(const Lattice *lattice, ptrdiff_t first, ptrdiff_t count);
/* Write a window of `width` values for each t. */
typedef void FillWindows(const Tables *tables, const double *t, double *out, ptrdiff_t count,
                         ptrdiff_t width);

/* The kernel as compiled for one set of instructions. */
typedef struct {
    Evaluate *doubles, *floats;
    SumLattice *sum_lattice;
    FillWindows *fill_windows;
} Build;

Evaluate portable_double, portable_float, avx2_double, avx2_float;
SumLattice portable_sum, avx2_sum;
FillWindows portable_fill, avx2_fill;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
#endif

/* From the most portable to the fastest. */
extern const Build BUILDS[];

/* The number of the last build that this processor can run. */
int best_build(void);

static inline void evaluate_points(const Build *build, const Tables *tables, const void *x,
                                   void *out, ptrdiff_t count) {
    (tables->is_single ? build->floats : build->doubles)(tables, x, out, count);
}

#endif
