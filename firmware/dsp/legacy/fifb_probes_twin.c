/* The portable twin of fifb_probes.S, which gives the formulas and number formats. */
#include "fifb_meter_single_table.h"

#if FIFB_TWINS
static int32_t rewind_sum(const fifb_loop *bank, const int32_t *taps) {
    int32_t sum = 0;

    for (uint32_t n = 0; n < FIFB_BLOCK; n++) {
        sum += fifb_half(taps, n) * fifb_half(bank->folded, n);
    }
    return sum;
}

static void add_square(int32_t *sum, uint32_t value, uint32_t *saturated) {
    const int32_t clamped = fifb_clamp32((int32_t)value, FIFB_METER_VALUE_BITS, saturated);

    fifb_set64(sum, fifb_get64(sum) + fifb_square((uint32_t)clamped));
}

FIFB_TWIN uint32_t fifb_probes_run(const fifb_loop *bank, const fifb_single_probe *probe,
                                   uint32_t count, fifb_single_channel *channels) {
    const fifb_block_record *records = fifb_records_of(bank);
    uint32_t saturated = 0;

    for (; count > 0; count--) {
        const int32_t weights = fifb_high(probe->span), rewind = probe->rewind;
        const int32_t *taps = (const int32_t *)(probe->weights + weights);
        int32_t *sum = channels[probe->channel].sum;
        fifb_sums value = {0, 0};

        for (int32_t i = 0; i < weights; i++) {
            const fifb_complex *state = &records[fifb_low(probe->span) + i].state;

            fifb_add_complex(&value, state->re, state->im, probe->weights + i);
        }
        if (rewind != 0) {
            value.re += fifb_times_word((uint32_t)rewind_sum(bank, taps), rewind);
            value.im +=
                fifb_times_word((uint32_t)rewind_sum(bank, taps + FIFB_REWIND_WORDS / 2), rewind);
            taps += FIFB_REWIND_WORDS;
        }
        probe = (const fifb_single_probe *)taps;
        add_square(sum, value.re, &saturated);
        add_square(sum, value.im, &saturated);
    }
    return saturated;
}
#endif
