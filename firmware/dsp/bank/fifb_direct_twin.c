/* The portable twin of fifb_direct.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_kernels.h"

#if FIFB_TWINS
FIFB_TWIN uint32_t fifb_direct_run(int32_t *table, const int16_t *samples, uint32_t count) {
    const int32_t resonators = table[FIFB_HEAD_RESONATORS];
    int32_t feedback = table[FIFB_HEAD_FEEDBACK];
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;
        const int32_t difference = samples[n] * table[FIFB_HEAD_INPUT_GAIN] -
                                   feedback * table[FIFB_HEAD_FEEDBACK_GAIN] +
                                   (1 << (FIFB_DIRECT_ERROR_SHIFT - 1));
        const int32_t error = fifb_clamp32(difference >> FIFB_DIRECT_ERROR_SHIFT, 16, &saturated);
        int32_t *record = table + FIFB_HEAD_WORDS;

        feedback = 0;
        for (int32_t i = 0; i < resonators; i++, record += FIFB_DIRECT_WORDS) {
            const int32_t h = record[FIFB_DIRECT_STATE];
            const int32_t z = record[FIFB_DIRECT_ROTATION];
            const int32_t g = record[FIFB_DIRECT_GAIN];
            int32_t re = fifb_low(z) * fifb_low(h) - fifb_high(z) * fifb_high(h);
            int32_t im = fifb_low(z) * fifb_high(h) + fifb_high(z) * fifb_low(h);

            re = fifb_clamp32((re + fifb_low(g) * error + (1 << 14)) >> 15, 16, &saturated);
            im = fifb_clamp32((im + fifb_high(g) * error + (1 << 14)) >> 15, 16, &saturated);
            record[FIFB_DIRECT_STATE] = fifb_pair(re, im);
            feedback += re;
        }
        saturations += saturated;
    }
    table[FIFB_HEAD_FEEDBACK] = feedback;
    return saturations;
}
#endif
