/* The tables as the C kernel sees them. _tables/layout.py defines their meaning. */
#ifndef PLAN_H
#define PLAN_H

#include <math.h>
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

enum { MAX_STAGES = 32, MAX_OUTPUTS = 256, MAX_ROUTES = 8, LANES = 4 };
/* x and out come from main memory, so they are prefetched this many points ahead. */
enum { STREAM_AHEAD = 128, ENTRIES_PER_LINE = 8 };

typedef struct {
    const double *rows;     /* in the first stage, just past the heads */
    double cells, row_size; /* 2 ** digits, and the entries in a row */
    ptrdiff_t width;        /* the outputs stored; a route may compute fewer */
    ptrdiff_t degree, inputs, outputs, exact;
} Stage;

typedef struct {
    Stage stages[MAX_STAGES];
    int stage_count, jumps_at_start, square_root;
    double shift, start, length, grid, zoom_limit;
    const double *zoom, *tail;
    size_t zoom_rows, tail_length;
} Plan;

/* The value at a position that the tables do not cover. */
static inline double outside(const Plan *plan, double position) {
    size_t n = plan->tail_length;
    if (isnan(position)) return position;
    if (position < plan->length || n == 0) return 0;
    double value = plan->tail[--n];
    while (n > 0) value = value * (position - plan->length) + plan->tail[--n];
    return value;
}

/* Evaluate `groups` times LANES points. `out` may be `x`. */
typedef void Kernel(const Plan *plan, const double *x, double shift, double *out, ptrdiff_t groups);

Kernel evaluate_portable;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
Kernel evaluate_avx2;
#endif

/* The tables as each route reads them. The first is the whole. */
typedef struct {
    Kernel *kernel;
    Plan plans[MAX_ROUTES];
    int count;
    const uint8_t *by_cell; /* NULL if there are no shortcuts */
} Routes;

/* Evaluate any number of points. `out` may be `x`. */
void evaluate_doubles(const Routes *routes, const double *x, double shift, double *out, ptrdiff_t count);
void evaluate_floats(const Routes *routes, const float *x, float *out, ptrdiff_t count);

#endif
