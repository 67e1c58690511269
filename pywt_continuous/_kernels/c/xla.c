/* Handlers for XLA's foreign function interface. They never touch Python.
 *
 * The tables come as operands, so a compiled program owns them, and no address is baked in.
 */
#include "xla.h"

#include "kernel.h"

#if defined(HAVE_XLA_HEADER) && !defined(__STDC_NO_ATOMICS__)
#include <fenv.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "xla/ffi/api/c_api.h"

/* Threads take this many points at a time, and one is woken for every few such chunks. */
enum { CHUNK = 4096, CHUNKS_PER_THREAD = 4 };

/* Does the work for the points from `first` on. */
typedef void Task(const void *context, ptrdiff_t first, ptrdiff_t count);

/* It lives on the heap, since a busy pool may start a helper after the call has returned.
 * Such a helper finds no chunk left, and so never reads `context`. */
typedef struct {
    Task *task;
    const void *context;
    ptrdiff_t count;
    atomic_ptrdiff_t taken, finished;
    atomic_int owners;
} Job;

static void take_chunks(Job *job) {
    /* XLA's threads flush subnormal numbers to zero, which the kernel must not do. */
    fenv_t theirs;
    fegetenv(&theirs);
    fesetenv(FE_DFL_ENV);
    for (ptrdiff_t first; (first = atomic_fetch_add(&job->taken, CHUNK)) < job->count;) {
        const ptrdiff_t count = job->count - first < CHUNK ? job->count - first : CHUNK;
        job->task(job->context, first, count);
        atomic_fetch_add(&job->finished, count);
    }
    fesetenv(&theirs);
}

static void disown(Job *job) {
    if (atomic_fetch_sub(&job->owners, 1) == 1) free(job);
}

static void help(void *job) {
    take_chunks(job);
    disown(job);
}

/* Whether a call to XLA succeeded. */
static int succeeded(const XLA_FFI_CallFrame *frame, XLA_FFI_Error *error) {
    XLA_FFI_Error_Destroy_Args args = {XLA_FFI_Error_Destroy_Args_STRUCT_SIZE, NULL, error};
    if (error) frame->api->XLA_FFI_Error_Destroy(&args);
    return !error;
}

static void wake_helpers(const XLA_FFI_CallFrame *frame, Job *job) {
    int64_t threads = 1, wanted = job->count / (CHUNK * CHUNKS_PER_THREAD);
    XLA_FFI_ThreadPool_NumThreads_Args ask = {XLA_FFI_ThreadPool_NumThreads_Args_STRUCT_SIZE,
                                              NULL, frame->ctx, &threads};
    XLA_FFI_ThreadPool_Schedule_Args wake = {XLA_FFI_ThreadPool_Schedule_Args_STRUCT_SIZE, NULL,
                                             frame->ctx, help, job};
    if (wanted < 2 || !succeeded(frame, frame->api->XLA_FFI_ThreadPool_NumThreads(&ask))) return;
    for (int64_t k = 1; k < threads && k < wanted; k++) {
        atomic_fetch_add(&job->owners, 1);
        if (!succeeded(frame, frame->api->XLA_FFI_ThreadPool_Schedule(&wake)))
            atomic_fetch_sub(&job->owners, 1);
    }
}

/* This thread works too, and then waits only for chunks that another has already begun. */
static const char *run_in_pool(const XLA_FFI_CallFrame *frame, Task *task, const void *context,
                               ptrdiff_t count) {
    Job *job = malloc(sizeof *job);
    if (!job) return "out of memory";
    *job = (Job){task, context, count, 0, 0, 1};
    wake_helpers(frame, job);
    take_chunks(job);
    while (atomic_load(&job->finished) < count) continue;
    disown(job);
    return NULL;
}

/* Every operand is float64, or else of a 32-bit type. */
static Span span_of(const XLA_FFI_Buffer *buffer) {
    size_t bytes = buffer->dtype == XLA_FFI_DataType_F64 ? 8 : 4;
    for (int64_t axis = 0; axis < buffer->rank; axis++) bytes *= (size_t)buffer->dims[axis];
    return (Span){buffer->data, bytes};
}

typedef struct {
    Tables tables;
    Levels levels;
    const char *x;
    char *out;
    size_t item_size;
} Evaluation;

static void evaluate_chunk(const void *context, ptrdiff_t first, ptrdiff_t count) {
    const Evaluation *self = context;
    for (const ptrdiff_t end = first + count; first < end;) {
        const size_t skip = first * self->item_size;
        first += evaluate_points(&BUILDS[best_build()], &self->tables, &self->levels,
                                 self->x + skip, self->out + skip, end - first);
    }
}

/* The operands are x, the later levels, the header, and each stage's rows. */
static const char *evaluate(const XLA_FFI_CallFrame *frame) {
    Span operands[3 + MAX_STAGES];
    Evaluation self;
    const int64_t count = frame->args.size;
    REQUIRE(count >= 3 && count <= 3 + MAX_STAGES && frame->rets.size == 1,
            "wrong number of operands");
    for (int64_t k = 0; k < count; k++) operands[k] = span_of(frame->args.args[k]);
    PROPAGATE(read_tables(&self.tables, operands[2], operands + 3, count - 3));
    if (self.tables.check != UNCHECKED)
        PROPAGATE(read_levels(&self.levels, operands[1], &self.tables));
    REQUIRE(!self.tables.is_window, "a function's tables are needed");
    const Span x = operands[0], out = span_of(frame->rets.rets[0]);
    REQUIRE(x.bytes == out.bytes, "x and out must have one size");
    self.x = x.data, self.out = (char *)out.data;
    self.item_size = self.tables.is_single ? sizeof(float) : sizeof(double);
    return run_in_pool(frame, evaluate_chunk, &self, x.bytes / self.item_size);
}

static void sum_chunk(const void *lattice, ptrdiff_t first, ptrdiff_t count) {
    BUILDS[best_build()].sum_lattice(lattice, first, count);
}

static const char *sum_lattice(const XLA_FFI_CallFrame *frame) {
    Span operands[MAX_LATTICE_OPERANDS];
    Lattice lattice;
    const int64_t count = frame->args.size;
    REQUIRE(count <= MAX_LATTICE_OPERANDS && frame->rets.size == 1, "wrong number of operands");
    for (int64_t k = 0; k < count; k++) operands[k] = span_of(frame->args.args[k]);
    const XLA_FFI_Buffer *result = frame->rets.rets[0];
    PROPAGATE(read_lattice(&lattice, operands, count, span_of(result),
                           result->dtype == XLA_FFI_DataType_F32));
    if (!lattice.transposed) return run_in_pool(frame, sum_chunk, &lattice, lattice.count);
    /* Threads would add to the same entries. */
    memset(result->data, 0, span_of(result).bytes);
    sum_chunk(&lattice, 0, lattice.count);
    return NULL;
}

static XLA_FFI_Error *handle(XLA_FFI_CallFrame *frame,
                             const char *(*work)(const XLA_FFI_CallFrame *)) {
    XLA_FFI_Extension_Base *extension = frame->extension_start;
    if (extension && extension->type == XLA_FFI_Extension_Metadata) {
        /* XLA asks which version this was built for. It uses only what every minor version
         * has had, so an older XLA is told its own. That of JAX 0.8.0 is 1, and passes no API. */
        XLA_FFI_Metadata *metadata = ((XLA_FFI_Metadata_Extension *)extension)->metadata;
        const int theirs = frame->api ? frame->api->api_version.minor_version : 1;
        metadata->api_version =
            (XLA_FFI_Api_Version){XLA_FFI_Api_Version_STRUCT_SIZE, NULL, XLA_FFI_API_MAJOR,
                                  theirs < XLA_FFI_API_MINOR ? theirs : XLA_FFI_API_MINOR};
        metadata->traits = 0;
        return NULL;
    }
    XLA_FFI_Error_Create_Args args = {XLA_FFI_Error_Create_Args_STRUCT_SIZE, NULL, work(frame),
                                      XLA_FFI_Error_Code_INVALID_ARGUMENT};
    return args.message ? frame->api->XLA_FFI_Error_Create(&args) : NULL;
}

static XLA_FFI_Error *evaluate_handler(XLA_FFI_CallFrame *frame) {
    return handle(frame, evaluate);
}

static XLA_FFI_Error *lattice_handler(XLA_FFI_CallFrame *frame) {
    return handle(frame, sum_lattice);
}

const XlaHandler XLA_HANDLERS[] = {
    {"evaluate", (void *)evaluate_handler},
    {"sum_lattice", (void *)lattice_handler},
    {NULL, NULL},
};
#else
const XlaHandler XLA_HANDLERS[] = {{NULL, NULL}};
#endif
