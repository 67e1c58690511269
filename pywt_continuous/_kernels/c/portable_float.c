/* The kernel on floats, in standard C. */
typedef float Real;
#define EVALUATE portable_float

#include "portable.h"
#include "evaluate.h"
