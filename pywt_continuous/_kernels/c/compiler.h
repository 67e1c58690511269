/* What the kernel asks of a C compiler, and how each one spells it. */
#ifndef COMPILER_H
#define COMPILER_H

#include <float.h>
#include <stdint.h>

/* The error bounds count each operation as written, and NaN marks a value in doubt.
 * build_command.py cancels the flags that would break this. */
#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) ||           \
    defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__) || defined(_M_FP_FAST)
#error "The kernel needs IEEE arithmetic. Build it without -ffast-math, -Ofast or /fp:fast."
#endif
#if FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "The kernel needs each operation rounded to its type. On x86, pass -msse2 -mfpmath=sse."
#endif
_Static_assert(sizeof 0.5 == sizeof(double), "Build without -fsingle-precision-constant.");

#define CACHE_ALIGNED _Alignas(64)

#if defined(__GNUC__) || defined(__clang__)

#ifdef __SANITIZE_ADDRESS__
/* Instrumenting every inlined copy of the loops would take the compiler many minutes. */
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif
#define NO_INLINE static __attribute__((noinline))
#define PREFETCH __builtin_prefetch
/* Only as far as the second-level cache. */
#define PREFETCH_FAR(address) __builtin_prefetch(address, 0, 2)
#define UNROLL _Pragma("GCC unroll 16")
#define USES_INSTRUCTIONS(names) __attribute__((target(names)))

#else

#ifdef _MSC_VER
/* A product and a sum may be fused only where the code says so. */
#pragma fp_contract(off)
#define INLINE static __forceinline
#define NO_INLINE static __declspec(noinline)
#else
#define INLINE static inline
#define NO_INLINE static
#endif
#define PREFETCH(address) ((void)(address))
#define PREFETCH_FAR PREFETCH
#define UNROLL
/* MSVC takes the instructions for a whole file, from build_command.py. */
#define USES_INSTRUCTIONS(names)

#endif

/* GCC for Windows spills vectors to a stack that it has not aligned (its bug 54412). */
#if (defined(__x86_64__) && defined(__GNUC__) && (defined(__clang__) || !defined(_WIN32))) ||    \
    (defined(_M_X64) && defined(_MSC_VER) && !defined(_M_ARM64EC))
#define HAVE_AVX2
#endif

/* NEON and its fused multiply-add are part of AArch64, so nothing is asked at run time. */
#if (defined(__AARCH64EL__) && defined(__ARM_NEON)) || defined(_M_ARM64)
#define HAVE_NEON
#endif

/* A number that threads share. fetch_add returns what it held before. */
#ifdef _MSC_VER
#include <intrin.h>
typedef volatile long long Counter;
#define fetch_add _InterlockedExchangeAdd64
#else
#include <stdatomic.h>
typedef atomic_ptrdiff_t Counter;
#define fetch_add atomic_fetch_add
#endif

#endif
