#include "fifb_correction.h"

#include "fifb_power.h"

#define ONE ((uint32_t)1 << FIFB_BIQUAD_BITS)

/* What rounding takes off an output is fed back too, or poles near 0 Hz would amplify it. */
void fifb_biquad_run(fifb_biquad *biquad, int32_t *samples, uint32_t count) {
    const int32_t *a = biquad->a, *b = biquad->b;
    int32_t x1 = biquad->x[0], x2 = biquad->x[1], y1 = biquad->y[0], y2 = biquad->y[1];
    int32_t e1 = biquad->lost[0], e2 = biquad->lost[1];

    for (uint32_t n = 0; n < count; n++) {
        const int32_t x = samples[n];
        const int64_t lost =
            (int64_t)(fifb_product(a[0], e1) + fifb_product(a[1], e2)) >> FIFB_BIQUAD_BITS;
        const uint64_t sum = (uint64_t)lost + fifb_product(b[0], x) + fifb_product(b[1], x1) +
                             fifb_product(b[2], x2) + fifb_product(a[0], y1) +
                             fifb_product(a[1], y2);

        x2 = x1, x1 = x, y2 = y1, e2 = e1;
        e1 = (int32_t)((uint32_t)sum % ONE);
        samples[n] = y1 = (int32_t)(uint32_t)(sum >> FIFB_BIQUAD_BITS);
    }
    biquad->x[0] = x1, biquad->x[1] = x2, biquad->y[0] = y1, biquad->y[1] = y2;
    biquad->lost[0] = e1, biquad->lost[1] = e2;
}

/* The gain at 0 Hz is (b0 + b1 + b2) / (1 - a1 - a2). */
int32_t fifb_biquad_settle(fifb_biquad *biquad, int32_t input) {
    const uint64_t top = fifb_product(biquad->b[0], input) + fifb_product(biquad->b[1], input) +
                         fifb_product(biquad->b[2], input);
    uint64_t size = top >> 63 ? 0 - top : top;
    uint32_t bottom = ONE - (uint32_t)biquad->a[0] - (uint32_t)biquad->a[1];
    int32_t wide[3];

    for (; bottom >> 24 != 0; bottom /= 2) {
        size /= 2;
    }
    fifb_set64(wide, size);
    wide[2] = 0;
    size = fifb_take_mean(wide, bottom);
    biquad->x[0] = biquad->x[1] = input;
    biquad->y[0] = biquad->y[1] = (int32_t)(uint32_t)(top >> 63 ? 0 - size : size);
    biquad->lost[0] = biquad->lost[1] = 0;
    return biquad->y[0];
}
