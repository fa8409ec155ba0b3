/* A run of input samples of either width, so that a program needs one way in for both. */
#ifndef FIFB_SAMPLES_H
#define FIFB_SAMPLES_H

#include "fifb_arithmetic.h"

typedef struct {
    const void *next;
    uint32_t count;
    uint32_t bytes; /* of each: 2 for Q15, 4 for Q31 */
} fifb_samples;

static inline fifb_samples fifb_samples16(const int16_t *samples, uint32_t count) {
    return (fifb_samples){samples, count, sizeof *samples};
}

static inline fifb_samples fifb_samples32(const int32_t *samples, uint32_t count) {
    return (fifb_samples){samples, count, sizeof *samples};
}

/* One of them, in Q31. */
static inline int32_t fifb_sample_at(fifb_samples samples, uint32_t index) {
    return samples.bytes == sizeof(int16_t)
               ? ((const int16_t *)samples.next)[index] * (int32_t)65536
               : ((const int32_t *)samples.next)[index];
}

/* Takes the first `most` samples off `samples`, or all if there are fewer, and returns them. */
static inline fifb_samples fifb_take(fifb_samples *samples, uint32_t most) {
    const fifb_samples taken = {samples->next, fifb_smaller(samples->count, most), samples->bytes};

    samples->next = (const char *)taken.next + taken.count * taken.bytes;
    samples->count -= taken.count;
    return taken;
}

/* For the kernels that have a 16-bit input: takes some samples, as Q15. Wider ones are rounded into
 * `scratch`, a block at a time. */
static inline fifb_samples fifb_take16(fifb_samples *samples, int16_t scratch[FIFB_BLOCK]) {
    if (samples->bytes == sizeof(int16_t)) {
        return fifb_take(samples, samples->count);
    }
    const fifb_samples wide = fifb_take(samples, FIFB_BLOCK);

    for (uint32_t i = 0; i < wide.count; i++) {
        const int32_t rounded = ((((const int32_t *)wide.next)[i] >> 15) + 1) >> 1;

        scratch[i] = (int16_t)(rounded > INT16_MAX ? INT16_MAX : rounded);
    }
    return fifb_samples16(scratch, wide.count);
}

/* The frames in `count` samples, if the first takes `wanted` of them and each other `hop`. */
static inline uint32_t fifb_frames_in(uint32_t count, uint32_t wanted, uint32_t hop) {
    return count < wanted ? 0 : 1 + (count - wanted) / hop;
}

#endif
