/* The tables as the C kernel sees them. _tables/layout.py defines their meaning. */
#ifndef PLAN_H
#define PLAN_H

#include <stddef.h>

enum { MAX_STAGES = 32, MAX_COLUMNS = 192, LANES = 4 };

typedef struct {
    const double *rows;
    double cells; /* 2 ** digits */
    int degree, outputs, columns, exact;
} Stage;

typedef struct {
    Stage stages[MAX_STAGES];
    int stage_count, jumps_at_start, square_root;
    double shift, start, length, grid;
    double zoom_limit; /* 0 if there is no zoom */
    const double *zoom, *tail;
    size_t zoom_rows, tail_length;
} Plan;

/* Replace `count` shifted abscissas by their values; `count` is a multiple of LANES. */
typedef void Kernel(const Plan *plan, double *points, size_t count);

Kernel evaluate_portable;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
Kernel evaluate_avx2;
#endif

#endif
