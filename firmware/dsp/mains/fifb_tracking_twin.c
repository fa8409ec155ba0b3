/* The portable twin of fifb_tracking.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_tracking.h"

#if FIFB_TWINS
FIFB_TWIN uint32_t fifb_track_run(int32_t *bank, const int32_t *samples, uint32_t count) {
    const uint32_t orders = (uint32_t)bank[FIFB_TRACK_ORDERS];
    uint64_t offset = fifb_get64(bank + FIFB_TRACK_OFFSET);
    uint32_t carry = (uint32_t)bank[FIFB_TRACK_CARRY], saturated = 0;
    int32_t feedback = bank[FIFB_TRACK_FEEDBACK];

    for (uint32_t n = 0; n < count; n++) {
        const int32_t error = fifb_clamp((int64_t)samples[n] - feedback, 32, &saturated);
        const uint64_t product = fifb_product(error, bank[FIFB_TRACK_TURNS]);
        const uint64_t correction = 4 * product + carry;
        int32_t *record = bank + FIFB_TRACK_WORDS;

        offset += product;
        carry = (uint32_t)correction;
        feedback = (int32_t)(uint32_t)(offset >> 32);
        for (uint32_t k = 0; k < orders; k++, record += FIFB_ORDER_WORDS) {
            int32_t *state = record + FIFB_ORDER_STATE;
            const int32_t *rotation = record + FIFB_ORDER_ROTATION;
            const int32_t twice = fifb_twice_clamped((uint32_t)state[0], &saturated);
            const int32_t re =
                fifb_add_clamped((int32_t)(uint32_t)(correction >> 32), twice, &saturated);
            const int32_t im = fifb_twice_clamped((uint32_t)state[1], &saturated);
            const int32_t cosine = rotation[0], sine = rotation[1];

            state[0] =
                (int32_t)fifb_add_carried(fifb_minus_word((uint32_t)im, sine), re, cosine, &carry);
            state[1] =
                (int32_t)fifb_add_carried(fifb_times_word((uint32_t)re, sine), im, cosine, &carry);
            feedback = fifb_add_clamped(feedback, state[0], &saturated);
        }
    }
    fifb_set64(bank + FIFB_TRACK_OFFSET, offset);
    bank[FIFB_TRACK_CARRY] = (int32_t)carry;
    bank[FIFB_TRACK_FEEDBACK] = feedback;
    return saturated;
}

/* Rounding may take a power a step beyond 1. That is clamped, and is no overload. */
FIFB_INLINE void next_power(int32_t *power, const int32_t *rotation) {
    const fifb_sums half = fifb_complex_product(power[0], power[1], (const fifb_complex *)rotation);
    uint32_t ignored;

    power[0] = fifb_twice_clamped(half.re, &ignored);
    power[1] = fifb_twice_clamped(half.im, &ignored);
}

FIFB_TWIN void fifb_track_retune(int32_t *bank, uint32_t running, int32_t re, int32_t im) {
    const int32_t rotation[2] = {re, im};
    int32_t power[2] = {re, im}, *record = bank + FIFB_TRACK_WORDS;

    for (uint32_t k = 0; k < running; k++, record += FIFB_ORDER_WORDS) {
        record[FIFB_ORDER_ROTATION] = power[0];
        record[FIFB_ORDER_ROTATION + 1] = power[1];
        next_power(power, rotation);
    }
}

FIFB_INLINE void accumulate(int32_t *sum, uint32_t value, int32_t weight) {
    uint32_t low = (uint32_t)sum[0];

    sum[1] = (int32_t)fifb_add_carried((uint32_t)sum[1], (int32_t)value, weight, &low);
    sum[0] = (int32_t)low;
}

FIFB_TWIN void fifb_track_gather(const int32_t *bank, int32_t *sums, const fifb_complex *turn,
                                 int32_t weight) {
    const int32_t rotation[2] = {turn->re, turn->im};
    const int32_t *state = bank + FIFB_TRACK_WORDS + FIFB_ORDER_STATE;
    int32_t power[2] = {turn->re, turn->im};

    for (int32_t k = 0; k < bank[FIFB_TRACK_ORDERS]; k++) {
        const fifb_sums turned =
            fifb_complex_product(state[0], state[1], (const fifb_complex *)power);

        accumulate(sums, turned.re, weight);
        accumulate(sums + 2, turned.im, weight);
        next_power(power, rotation);
        state += FIFB_ORDER_WORDS;
        sums += FIFB_TRACK_SUM_WORDS;
    }
}
#endif
