/* The kernel's entry points. None of them needs Python. */
#ifndef KERNEL_H
#define KERNEL_H

#include "tables.h"

/* Evaluate `groups` times LANES points along one route. `out` may be `x`. */
typedef void Kernel(const Tables *tables, Route route, const double *x, double centring,
                    double *out, ptrdiff_t groups);

Kernel evaluate_portable;

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2
Kernel evaluate_avx2;
#endif

/* Evaluate any number of points. `out` may be `x`. */
void evaluate_doubles(Kernel *kernel, const Tables *tables, const double *x, double *out,
                      ptrdiff_t count);
void evaluate_floats(Kernel *kernel, const Tables *tables, const float *x, float *out,
                     ptrdiff_t count);

#endif
