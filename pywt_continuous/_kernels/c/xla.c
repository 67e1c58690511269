/* Handlers for XLA's foreign function interface. They never touch Python.
 *
 * The tables come as operands, so a compiled program owns them, and no address is baked in.
 */
#include "xla.h"

#include <stdlib.h>
#include <string.h>

#include "arithmetic.h"
#include "kernel.h"
#include "xla_abi.h"

/* Threads take this many points at a time, and one is woken for every few such chunks. */
enum { CHUNK = 4096, CHUNKS_PER_THREAD = 4 };

/* Does the work for the points from `first` on. Returns 0 if it fails. */
typedef int Task(const void *context, ptrdiff_t first, ptrdiff_t count);

/* It lives on the heap, since a busy pool may start a helper after the call has returned.
 * Such a helper finds no chunk left, and so never reads `context`. */
typedef struct {
    Task *task;
    const void *context;
    ptrdiff_t count;
    Counter taken, finished, failures, owners;
} Job;

static void take_chunks(Job *job) {
    Arithmetic callers;
    use_default_arithmetic(&callers);
    for (ptrdiff_t first; (first = fetch_add(&job->taken, CHUNK)) < job->count;) {
        const ptrdiff_t count = job->count - first < CHUNK ? job->count - first : CHUNK;
        if (!job->task(job->context, first, count)) fetch_add(&job->failures, 1);
        fetch_add(&job->finished, count);
    }
    restore_arithmetic(&callers);
}

static void disown(Job *job) {
    if (fetch_add(&job->owners, -1) == 1) free(job);
}

static void help(void *job) {
    take_chunks(job);
    disown(job);
}

/* Whether a call to XLA succeeded. */
static int succeeded(const XlaCall *call, XlaError *error) {
    XlaFreeError request = {XLA_PREFIX(XlaFreeError, error), error};
    if (error) call->api->free_error(&request);
    return !error;
}

static void wake_helpers(const XlaCall *call, Job *job) {
    int64_t threads = 1, wanted = job->count / (CHUNK * CHUNKS_PER_THREAD);
    XlaCountThreads ask = {XLA_PREFIX(XlaCountThreads, count), call->context, &threads};
    XlaSchedule wake = {XLA_PREFIX(XlaSchedule, data), call->context, help, job};
    if (wanted < 2 || !succeeded(call, call->api->count_threads(&ask))) return;
    for (int64_t k = 1; k < threads && k < wanted; k++) {
        fetch_add(&job->owners, 1);
        if (!succeeded(call, call->api->schedule(&wake))) fetch_add(&job->owners, -1);
    }
}

/* This thread works too, and then waits only for chunks that another has already begun. */
static const char *run_in_pool(const XlaCall *call, Task *task, const void *context,
                               ptrdiff_t count, const char *failure) {
    Job *job = malloc(sizeof *job);
    if (!job) return "out of memory";
    *job = (Job){task, context, count, 0, 0, 0, 1};
    wake_helpers(call, job);
    take_chunks(job);
    while (fetch_add(&job->finished, 0) < count) continue;
    const char *message = fetch_add(&job->failures, 0) ? failure : NULL;
    disown(job);
    return message;
}

/* Every operand is float64, or else of a 32-bit type. */
static Span span_of(const XlaBuffer *buffer) {
    size_t bytes = buffer->type == XLA_F64 ? 8 : 4;
    for (int64_t axis = 0; axis < buffer->rank; axis++) bytes *= (size_t)buffer->shape[axis];
    return (Span){buffer->data, bytes};
}

typedef struct {
    Tables tables;
    Products products;
    const char *x;
    char *out;
    size_t item_size;
} Evaluation;

static int evaluate_chunk(const void *context, ptrdiff_t first, ptrdiff_t count) {
    const Evaluation *self = context;
    for (const ptrdiff_t end = first + count; first < end;) {
        const size_t skip = first * self->item_size;
        const ptrdiff_t done =
            evaluate_points(&BUILDS[best_build()], &self->tables, &self->products, self->x + skip,
                            self->out + skip, end - first);
        if (!done) return 0;
        first += done;
    }
    return 1;
}

/* The operands are x, the accurate path, the header, and each stage's rows. */
static const char *evaluate(const XlaCall *call) {
    Span operands[3 + MAX_STAGES];
    Evaluation self;
    const int64_t count = call->operands.count;
    REQUIRE(count >= 3 && count <= 3 + MAX_STAGES && call->results.count == 1,
            "wrong number of operands");
    for (int64_t k = 0; k < count; k++) operands[k] = span_of(call->operands.items[k]);
    PROPAGATE(read_tables(&self.tables, operands[2], operands + 3, count - 3));
    if (self.tables.check != UNCHECKED)
        PROPAGATE(read_products(&self.products, operands[1], &self.tables));
    REQUIRE(!self.tables.is_window, "a function's tables are needed");
    const Span x = operands[0], out = span_of(call->results.items[0]);
    REQUIRE(x.bytes == out.bytes, "x and out must have one size");
    self.x = x.data, self.out = (char *)out.data;
    self.item_size = self.tables.is_single ? sizeof(float) : sizeof(double);
    return run_in_pool(
        call, evaluate_chunk, &self, x.bytes / self.item_size,
        "pywt_continuous cannot decide the last bit of a value with the digits and the memory "
        "that a compiled program has. Evaluate it on a NumPy array, which has no such limit, "
        "or use accuracy='absolute'.");
}

static int sum_chunk(const void *patch, ptrdiff_t first, ptrdiff_t count) {
    return BUILDS[best_build()].sum_patch(patch, first, count);
}

static const char *sum_patch(const XlaCall *call) {
    Span operands[MAX_PATCH_OPERANDS];
    Patch patch;
    const int64_t count = call->operands.count;
    REQUIRE(count <= MAX_PATCH_OPERANDS && call->results.count == 1, "wrong number of operands");
    for (int64_t k = 0; k < count; k++) operands[k] = span_of(call->operands.items[k]);
    const XlaBuffer *result = call->results.items[0];
    PROPAGATE(read_patch(&patch, operands, count, span_of(result), result->type == XLA_F32));
    if (!patch.transposed)
        return run_in_pool(call, sum_chunk, &patch, patch.count, "out of memory");
    /* Threads would add to the same entries. */
    memset(result->data, 0, span_of(result).bytes);
    return sum_chunk(&patch, 0, patch.count) ? NULL : "out of memory";
}

/* XLA asks which version this is for, and refuses one that it has dropped or does not know yet.
 * So it is told its own, up to the newest that we know. JAX 0.8.0 passes no API with the query.
 */
static void tell_version(const XlaApi *api, XlaMetadata *metadata) {
    const int theirs = api ? api->version.minor : XLA_OLDEST_MINOR;
    metadata->version = (XlaVersion){XLA_PREFIX(XlaVersion, minor), XLA_MAJOR,
                                     theirs < XLA_NEWEST_MINOR ? theirs : XLA_NEWEST_MINOR};
    metadata->traits = 0;
}

static XlaError *handle(const XlaCall *call, const char *(*work)(const XlaCall *)) {
    const XlaQuery *query = call->prefix.extension;
    if (query && query->kind == XLA_METADATA_QUERY) {
        tell_version(call->api, query->metadata);
        return NULL;
    }
    XlaNewError error = {XLA_PREFIX(XlaNewError, code), work(call), XLA_INVALID_ARGUMENT};
    return error.message ? call->api->new_error(&error) : NULL;
}

static XlaError *evaluate_handler(XlaCall *call) { return handle(call, evaluate); }

static XlaError *patch_handler(XlaCall *call) { return handle(call, sum_patch); }

const XlaHandler XLA_HANDLERS[] = {
    {"evaluate", (void *)evaluate_handler},
    {"sum_patch", (void *)patch_handler},
    {NULL, NULL},
};
