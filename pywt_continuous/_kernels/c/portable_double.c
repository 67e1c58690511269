/* The kernel on doubles, in standard C. */
typedef double Real;
#define EVALUATE portable_double

#include "portable.h"
#include "evaluate.h"
