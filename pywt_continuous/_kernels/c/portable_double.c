/* The kernel on doubles, in standard C. */
typedef double Real;
#define EVALUATE portable_double
#define SECOND_LEVEL portable_second
#define SUM_LATTICE portable_sum
#define FILL_WINDOWS portable_fill

#include "portable.h"
#include "evaluate.h"
#include "sums.h"
#include "second_level.h"
