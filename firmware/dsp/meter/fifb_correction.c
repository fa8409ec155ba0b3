/* A microphone's correction: up to four biquads before the weighting filters. The host has scaled
 * each so that no input can take its output beyond full scale. */
#include "fifb_arithmetic.h"
#include "fifb_broadband.h"

#define FRACTION (((uint32_t)1 << FIFB_SECTION_BITS) - 1)

static uint64_t product(int32_t a, int32_t b) { return (uint64_t)((int64_t)a * b); }

/* What rounding takes off an output is fed back too, or poles near 0 Hz would amplify it. */
static void run_section(int32_t *section, int32_t *samples, uint32_t count) {
    const int32_t *c = section + FIFB_SECTION_COEFFICIENTS;
    int32_t *memory = section + FIFB_SECTION_MEMORY;
    int32_t x1 = memory[0], x2 = memory[1], y1 = memory[2], y2 = memory[3], e1 = memory[4],
            e2 = memory[5];

    for (uint32_t n = 0; n < count; n++) {
        const int32_t x = samples[n];
        const int64_t lost = (int64_t)(product(c[3], e1) + product(c[4], e2)) >> FIFB_SECTION_BITS;
        const uint64_t sum = (uint64_t)lost + product(c[0], x) + product(c[1], x1) +
                             product(c[2], x2) + product(c[3], y1) + product(c[4], y2);

        x2 = x1, x1 = x, y2 = y1, e2 = e1;
        e1 = (int32_t)((uint32_t)sum & FRACTION);
        samples[n] = y1 = (int32_t)(uint32_t)(sum >> FIFB_SECTION_BITS);
    }
    memory[0] = x1, memory[1] = x2, memory[2] = y1, memory[3] = y2, memory[4] = e1, memory[5] = e2;
}

uint32_t fifb_correct(int32_t *broad, fifb_samples samples) {
    int32_t *scratch = fifb_broadband_scratch(broad);
    const int32_t margin = broad[FIFB_FILTER_Z_RATE];
    uint32_t overload = 0;

    for (uint32_t n = 0; n < samples.count; n++) {
        const int32_t x = scratch[n] = fifb_sample_at(samples, n);

        fifb_clamp((int64_t)x + (int32_t)fifb_times_low((uint32_t)x, margin), 32, &overload);
    }
    for (int32_t i = 0; i < broad[FIFB_BROAD_SECTIONS]; i++) {
        run_section(broad + FIFB_BROAD_CORRECTION + i * FIFB_SECTION_WORDS, scratch, samples.count);
    }
    return overload;
}
