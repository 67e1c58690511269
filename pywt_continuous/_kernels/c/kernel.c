/* Choose among the builds of the kernel. */
#include "kernel.h"

Instructions best_instructions(void) {
#ifdef HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return AVX2;
#endif
    return PORTABLE;
}

Kernel *kernel_for(const Tables *tables, Instructions instructions) {
#ifdef HAVE_AVX2
    if (instructions == AVX2) return tables->is_single ? avx2_float : avx2_double;
#endif
    (void)instructions;
    return tables->is_single ? portable_float : portable_double;
}
