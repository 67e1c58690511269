/* The tables as the C kernel sees them. _tables/layout.py defines their meaning. */
#ifndef PLAN_H
#define PLAN_H

#include <stddef.h>
#include <stdint.h>

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define NO_INLINE static __attribute__((noinline))
#define PREFETCH __builtin_prefetch
#else
#define INLINE static inline
#define NO_INLINE static
#define PREFETCH(address) ((void)(address))
#endif

enum { MAX_STAGES = 32, MAX_OUTPUTS = 256, LANES = 4 };

typedef struct {
    const double *rows;     /* in the first stage, just past the heads */
    double cells, row_size; /* 2 ** digits, and the entries in a row */
    ptrdiff_t degree, inputs, outputs, exact;
} Stage;

typedef struct {
    Stage stages[MAX_STAGES];
    int stage_count, jumps_at_start, square_root;
    double shift, start, length, grid, zoom_limit;
    const double *zoom, *tail;
    size_t zoom_rows, tail_length;
} Plan;

/* Evaluate `groups` times LANES points. `out` may be `x`. */
typedef void Kernel(const Plan *plan, const double *x, double shift, double *out, ptrdiff_t groups);

Kernel evaluate_portable;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
Kernel evaluate_avx2;
#endif

#endif
