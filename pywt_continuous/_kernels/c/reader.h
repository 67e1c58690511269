/* Read a header, which is a sequence of doubles, without ever going past its end. */
#ifndef READER_H
#define READER_H

#include "tables.h"

typedef struct {
    const double *next;
    ptrdiff_t left; /* negative once a read has gone past the end */
} Reader;

static inline Reader reader_of(Span span) {
    return (Reader){span.data, (ptrdiff_t)(span.bytes / sizeof(double))};
}

/* The next `count` doubles, or NULL if there are fewer. */
static inline const double *read_array(Reader *reader, ptrdiff_t count) {
    const double *array = reader->next;
    if (count < 0 || count > reader->left) {
        reader->left = -1;
        return NULL;
    }
    reader->next += count;
    reader->left -= count;
    return array;
}

static inline double read_double(Reader *reader) {
    const double *value = read_array(reader, 1);
    return value ? *value : NAN;
}

/* A whole number from 0 to `most`; -1 for anything else. */
static inline int read_count(Reader *reader, int most) {
    const double value = read_double(reader);
    return value >= 0 && value <= most ? (int)value : -1;
}

#endif
