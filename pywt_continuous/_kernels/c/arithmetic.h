/* IEEE's default arithmetic for the length of a call, whatever the thread's own settings are.
 *
 * XLA's threads flush subnormal numbers to zero, and PyTorch's do so on request.
 */
#ifndef ARITHMETIC_H
#define ARITHMETIC_H

#include <fenv.h>
#include <float.h>

typedef struct {
    int is_saved;
    fenv_t environment;
} Arithmetic;

/* Reading the environment takes longer than evaluating a point, so first try a subtraction
 * whose result is subnormal. */
static inline void use_default_arithmetic(Arithmetic *callers) {
    volatile double smallest_normal = DBL_MIN, larger = 1.5 * DBL_MIN;
    volatile double subnormal = larger - smallest_normal;
    callers->is_saved = !(subnormal > 0);
    if (!callers->is_saved) return;
    fegetenv(&callers->environment);
    fesetenv(FE_DFL_ENV);
}

static inline void restore_arithmetic(const Arithmetic *callers) {
    if (callers->is_saved) fesetenv(&callers->environment);
}

#endif
