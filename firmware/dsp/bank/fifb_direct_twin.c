/* The portable twin of fifb_direct.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_single_rate.h"

#if FIFB_TWINS
FIFB_TWIN uint32_t fifb_direct_run(fifb_loop *loop, const int16_t *samples, uint32_t count) {
    const uint32_t resonators = loop->head.resonators;
    int32_t feedback = loop->feedback;
    uint32_t saturations = 0;

    for (uint32_t n = 0; n < count; n++) {
        uint32_t saturated = 0;
        const int32_t difference = samples[n] * loop->input_gain - feedback * loop->feedback_gain +
                                   (1 << (FIFB_DIRECT_ERROR_SHIFT - 1));
        const int32_t error = fifb_clamp32(difference >> FIFB_DIRECT_ERROR_SHIFT, 16, &saturated);
        fifb_direct_record *record = fifb_records_of(loop);

        feedback = 0;
        for (uint32_t i = 0; i < resonators; i++, record++) {
            const int32_t h = record->state;
            const int32_t z = record->rotation;
            const int32_t g = record->gain;
            int32_t re = fifb_low(z) * fifb_low(h) - fifb_high(z) * fifb_high(h);
            int32_t im = fifb_low(z) * fifb_high(h) + fifb_high(z) * fifb_low(h);

            re = fifb_clamp32((re + fifb_low(g) * error + (1 << 14)) >> 15, 16, &saturated);
            im = fifb_clamp32((im + fifb_high(g) * error + (1 << 14)) >> 15, 16, &saturated);
            record->state = fifb_pair(re, im);
            feedback += re;
        }
        saturations += saturated;
    }
    loop->feedback = feedback;
    return saturations;
}
#endif
