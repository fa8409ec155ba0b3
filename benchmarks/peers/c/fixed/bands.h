/* One stage's bands. They share their zeros, (1 - z^-1)^2 (1 - z^-2), and each has three sections
 * of poles. Every count of samples is a power of two from 2. */
#ifndef BANDS_H
#define BANDS_H

#include "section.h"

#define BLOCK 512 /* Fast and Slow move once a block, as in fifb's meter at 48 kHz */
#define SECTIONS 3

/* The slowest stage's bands are the narrowest, with the most gain. Where a block has fewer than
 * SHORT_COUNT samples, the second and third sections drop SHORT_SHIFT bits of their input. */
#define SHORT_COUNT 8
#define SHORT_SHIFT 2

typedef struct {
    uint32_t shift; /* which leaves room for the gain of the stage's bands */
    int32_t past[4];
} zeros;

void run_zeros(zeros *shared, const int32_t *in, uint32_t count, int32_t *out);

/* The sum of the squares of a band's output. */
int64_t run_band(section poles[SECTIONS], const int32_t *in, uint32_t count);

#endif
