/* A function's tables as the C kernel sees them. _tables/format.py defines their meaning.
 *
 * Each stage takes the next binary digits of a point's position as a row number. What is
 * left of the position is t, in [0, 1), and u = t - 1/2. A row is a matrix, stored one
 * column after another, and each column has `width` entries, one for each output:
 *
 *     |<------ lead ------->|
 *     +- - - +- - - -+- - - +------+-----+-----------+------+-----+---------------+
 *     : head : bound : slope| a[0] | ... | a[degree] | w[0] | ... | w[inputs - 1] |
 *     +- - - +- - - -+- - - +------+-----+-----------+------+-----+---------------+
 *     ^ Stage.rows + row number * Stage.row_size
 *
 *     output = a[0] + a[1] u + ... + a[degree] u^degree + (sum of w[k] input[k])
 *
 * A stage's inputs are the next stage's outputs, so the stages run last to first. Only the
 * first stage has a lead, and the function's value is head + slope u + its output. Only checked
 * tables have the slope, and the bound on the error of that value.
 *
 * Entries have the type of the points, float or double. Columns and rows may be padded with
 * zeros. Every stage ends with spare rows, so a vector load may run past the end of a row.
 */
#ifndef TABLES_H
#define TABLES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "binades.h"
#include "compiler.h"

enum { MAX_STAGES = 32, MAX_OUTPUTS = 256 };
enum { MAX_DEGREE = 7, SPARE_ROWS = 8 };
/* The columns before a[0] in the first stage: the head, or in checked tables all three. */
enum { MAX_LEAD = 3 };

/* What a value must be, for its cell's bound to let it pass. */
typedef enum { UNCHECKED, WITHIN_ONE_ULP, NEAREST } Check;
/* x and out come from main memory, so they are prefetched this many points ahead. */
enum { STREAM_AHEAD = 128, CACHE_LINE = 64 };

typedef struct {
    const void *rows;
    double cells; /* 2^digits */
    /* 2^(the digits that the stages between the first and this one take) */
    double passed;
    int row_size; /* in entries */
    int lead;     /* the columns before a[0] */
    ptrdiff_t degree, inputs;
    /* A column has room for `width` outputs. Those beyond `outputs` are 0. */
    ptrdiff_t width, outputs;
    /* How many of the outputs, counted from the last, are exact parts. */
    ptrdiff_t exact;
} Stage;

/* What zooming in by n steps does to a value: it is multiplied by `head + rest`. */
typedef struct {
    double root; /* 2^n, which only the generic kernel needs */
    double head, rest, sum;
} ZoomFactor;

/* Points nearer than `limit` to an end of the support are zoomed. */
typedef struct {
    double limit;
    const ZoomFactor *factors;
    ptrdiff_t count;
} Zoom;

typedef struct {
    Stage stages[MAX_STAGES];
    Binades binades;
    int stage_count, jumps_at_start, square_root;
    /* Whether these are a window's tables, whose first stage has no head and many outputs. */
    int is_window;
    Check check;
    int is_single; /* float, and not double */
    /* The stages cover [start, end), and a point's position is x - start. */
    double start, end;
    /* start * the first stage's cells, as a whole number and a fraction. */
    int first_row;
    double first_fraction;
    /* The largest width, and whether the first stage's rows are worth prefetching. */
    ptrdiff_t widest;
    int prefetches;
    /* Exact parts are multiples of this. */
    double grid;
    Zoom at_start, at_end;
    /* From `end` on, the value is this polynomial in x - end. */
    const double *tail;
    ptrdiff_t tail_count;
} Tables;

/* For functions that return NULL, or a message that says what is wrong. */
#define REQUIRE(condition, message)                                                              \
    do {                                                                                         \
        if (!(condition)) return message;                                                        \
    } while (0)
#define PROPAGATE(call)                                                                          \
    do {                                                                                         \
        const char *message = call;                                                              \
        if (message) return message;                                                             \
    } while (0)

/* Memory that the caller owns, and keeps alive for as long as the tables are used. */
typedef struct {
    const void *data;
    size_t bytes;
} Span;

/* Fill `tables` from the header that _kernels/compiled.py writes, and either each stage's rows or
 * the binades' weights, windows and bounds. Returns NULL, or else says what is wrong. Tables that
 * pass cannot be overrun by any x. */
const char *read_tables(Tables *tables, Span header, const Span *rows, ptrdiff_t count);

/* The value at a point that the stages do not cover. */
static inline double outside(const Tables *tables, double x) {
    ptrdiff_t n = tables->tail_count;
    if (isnan(x)) return x;
    if (x < tables->end || n == 0) return 0;
    double value = tables->tail[--n];
    while (n > 0) value = value * (x - tables->end) + tables->tail[--n];
    return value;
}

#endif
