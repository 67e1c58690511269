/* Check a function's tables once, so that the kernel need not check any index. */
#include <limits.h>

#include "reader.h"

/* Prefetching costs more than it gains for a stage that fits the second-level cache. */
enum { MAX_DIGITS = 30, MAX_DEPTH = 126, CACHED_BYTES = 1 << 20 };

static int is_small_half(double x) { return fabs(x) <= SHRT_MAX && 2 * x == floor(2 * x); }

static const char *read_stage(Tables *tables, Reader *reader, int index, Span rows) {
    const int is_first = index == 0, is_last = index == tables->stage_count - 1;
    const int has_head = is_first && !tables->is_window;
    const int lead = !has_head ? 0 : tables->check == UNCHECKED ? 1 : MAX_LEAD;
    const int digits = read_count(reader, MAX_DIGITS), degree = read_count(reader, MAX_DEGREE);
    const int width = read_count(reader, MAX_OUTPUTS), outputs = read_count(reader, width);
    const int exact = read_count(reader, outputs / 2);
    const int inputs = is_last ? tables->square_root : (int)tables->stages[index + 1].outputs;
    /* Columns: the lead, a[0] to a[degree], and a weight for each input. */
    const int columns = degree + 1 + inputs;
    const int row_size = read_count(reader, INT_MAX / 2);
    REQUIRE(digits >= 0, "a stage takes too many digits");
    REQUIRE(degree >= 0, "a stage's degree is too high");
    REQUIRE(outputs > 0, "a stage has no outputs, or too many");
    REQUIRE(exact >= 0, "a stage has more exact parts than other outputs");
    REQUIRE(!has_head || width == 1 + exact, "the first stage must have one output");

    const double cells = (double)(1 << digits);
    const double entries =
        (ceil(cells * (is_first ? tables->end - tables->start : 1)) + SPARE_ROWS) * row_size;
    REQUIRE(!is_first || fabs(tables->start) * cells < INT_MAX / 2,
            "a stage's rows are beyond 32-bit offsets");
    REQUIRE(entries < INT_MAX / 2, "a stage is too large for 32-bit offsets");
    REQUIRE(row_size >= (lead + columns) * width &&
                entries * (tables->is_single ? sizeof(float) : sizeof(double)) == rows.bytes,
            "a stage's rows do not match its digits, degree and inputs");
    tables->stages[index] = (Stage){
        .rows = rows.data,
        .cells = cells,
        .row_size = row_size,
        .lead = lead,
        .degree = degree,
        .inputs = inputs,
        .width = width,
        .outputs = outputs,
        .exact = exact,
    };
    return NULL;
}

/* What follows from the stages, and would otherwise be worked out in every call. */
static const char *derive(Tables *tables, size_t first_bytes) {
    Stage *stages = tables->stages;
    const double start_row = tables->start * stages[0].cells;
    tables->first_row = (int)floor(start_row);
    tables->first_fraction = start_row - tables->first_row;
    tables->prefetches = tables->stage_count > 1 && first_bytes > CACHED_BYTES;
    tables->widest = stages[0].width;
    for (int s = 1; s < tables->stage_count; s++) {
        stages[s].passed = s > 1 ? stages[s - 1].passed * stages[s - 1].cells : 1;
        REQUIRE(stages[s].passed <= 0x1p100, "the stages take too many digits");
        if (stages[s].width > tables->widest) tables->widest = stages[s].width;
    }
    REQUIRE(!tables->square_root || tables->stage_count == 1, "sqrt(t) needs a single stage");
    return NULL;
}

static const char *read_zoom(const Tables *tables, Reader *reader, Zoom *zoom) {
    const ptrdiff_t doubles_per_factor = sizeof(ZoomFactor) / sizeof(double);
    zoom->limit = read_double(reader);
    zoom->count = read_count(reader, SHRT_MAX);
    zoom->factors = (const ZoomFactor *)read_array(reader, zoom->count * doubles_per_factor);
    REQUIRE(zoom->count > 0, "zooming needs at least one factor");
    /* A point lands within 8 times the limit at the start, from either end. */
    REQUIRE(zoom->limit >= 0 && 8 * tables->at_start.limit <= tables->end - tables->start,
            "zooming would leave the support");
    return NULL;
}

static const char *read_stages(Tables *tables, Reader *reader, const Span *rows,
                               ptrdiff_t count) {
    REQUIRE(count > 0 && count <= MAX_STAGES, "there are no stages, or too many");
    tables->stage_count = (int)count;
    /* Last to first, since each stage's inputs are the next one's outputs. */
    for (int s = tables->stage_count - 1; s >= 0; s--)
        PROPAGATE(read_stage(tables, reader, s, rows[s]));
    return derive(tables, rows->bytes);
}

static const char *read_binades(Tables *tables, Reader *reader, const Span *arrays,
                                ptrdiff_t count) {
    Binades *binades = &tables->binades;
    binades->negative = read_count(reader, binades->count);
    const int depth = read_count(reader, MAX_DEPTH);
    const int padded = binades->padded = read_count(reader, 2 * MAX_OUTPUTS);
    REQUIRE(tables->is_single && !tables->is_window, "binades serve a function of floats");
    REQUIRE(binades->negative >= 0 && depth >= 0 && padded > 0 && padded % 4 == 0,
            "the binades' sizes are out of range");
    const size_t rows = (size_t)binades->count;
    REQUIRE(count == 3 && arrays[0].bytes == rows * (CELLS + padded) * sizeof(double) &&
                arrays[1].bytes == (size_t)(WINDOWS + 1) * padded * sizeof(double) &&
                arrays[2].bytes == rows * (CELLS >> BOUND_DIGITS) * sizeof(double),
            "the binades' arrays do not match their sizes");
    binades->weights = arrays[0].data, binades->windows = arrays[1].data;
    binades->bounds = arrays[2].data;
    binades->innermost = -depth;
    binades->at_zero = read_double(reader);
    for (int side = 0; side < 2; side++)
        binades->zoom[side] =
            (const ZoomStep *)read_array(reader, 2 * (1 - depth - EXPONENT_OF_ZERO));
    tables->stage_count = 0;
    return NULL;
}

const char *read_tables(Tables *tables, Span header, const Span *rows, ptrdiff_t count) {
    Reader reader = reader_of(header);
    tables->is_single = read_double(&reader) != 0;
    tables->is_window = read_double(&reader) != 0;
    const int check = read_count(&reader, NEAREST);
    REQUIRE(check >= 0, "the kind of check is unknown");
    tables->check = (Check)check;
    tables->start = read_double(&reader);
    tables->end = read_double(&reader);
    tables->grid = read_double(&reader);
    tables->jumps_at_start = read_double(&reader) != 0;
    tables->square_root = read_double(&reader) != 0;
    REQUIRE(tables->end > tables->start, "the stages must cover a positive length");
    REQUIRE(is_small_half(tables->start) && is_small_half(tables->end),
            "the support's ends must be small multiples of 1/2");
    tables->binades.count = read_count(&reader, 4 * MAX_DEPTH);
    REQUIRE(tables->binades.count >= 0, "the header has too many binades");
    PROPAGATE((tables->binades.count ? read_binades : read_stages)(tables, &reader, rows, count));
    PROPAGATE(read_zoom(tables, &reader, &tables->at_start));
    PROPAGATE(read_zoom(tables, &reader, &tables->at_end));
    REQUIRE(!tables->at_end.limit || tables->at_start.limit,
            "zooming at the end needs it at the start");
    tables->tail_count = read_count(&reader, SHRT_MAX);
    tables->tail = read_array(&reader, tables->tail_count);
    REQUIRE(reader.left == 0, "the header is longer or shorter than it declares");
    return NULL;
}
