/* The kernel's entry points. None of them needs Python. */
#ifndef KERNEL_H
#define KERNEL_H

#include "tables.h"

/* Evaluate `count` points of the tables' own type. `out` may be `x`. */
typedef void Kernel(const Tables *tables, const void *x, void *out, ptrdiff_t count);

Kernel portable_double, portable_float;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
Kernel avx2_double, avx2_float;
#endif

typedef enum { PORTABLE, AVX2 } Instructions;

/* The fastest set of instructions that this processor has. */
Instructions best_instructions(void);

Kernel *kernel_for(const Tables *tables, Instructions instructions);

#endif
