/* The portable twin of fifb_probes.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_kernels.h"
#include "fifb_meter.h"

#if FIFB_TWINS
static int32_t rewind_sum(const int32_t *bank, const int32_t *taps) {
    int32_t sum = 0;

    for (uint32_t n = 0; n < FIFB_BLOCK; n++) {
        sum += fifb_half(taps, n) * fifb_half(bank + FIFB_HEAD_FOLDED, n);
    }
    return sum;
}

static void add_square(int32_t *sum, uint32_t value, uint32_t *saturated) {
    const int32_t clamped = fifb_clamp32((int32_t)value, FIFB_METER_VALUE_BITS, saturated);

    fifb_set64(sum, fifb_get64(sum) + fifb_square((uint32_t)clamped));
}

FIFB_TWIN uint32_t fifb_probes_run(const int32_t *bank, const int32_t *probe, uint32_t count,
                                   int32_t *channels) {
    uint32_t saturated = 0;

    for (; count > 0; count--) {
        const int32_t first = fifb_low(*probe), last = first + fifb_high(*probe);
        const int32_t rewind = probe[FIFB_PROBE_REWIND];
        int32_t *sum = channels + probe[FIFB_PROBE_CHANNEL] * FIFB_CHANNEL_WORDS + FIFB_CHANNEL_SUM;
        fifb_sums value = {0, 0};

        probe += FIFB_PROBE_WORDS;
        for (int32_t i = first; i < last; i++, probe += 2) {
            const int32_t *state = bank + FIFB_HEAD_WORDS + i * FIFB_BLOCK_WORDS + FIFB_BLOCK_STATE;

            fifb_add_complex(&value, state[0], state[1], probe);
        }
        if (rewind != 0) {
            value.re += fifb_times_word((uint32_t)rewind_sum(bank, probe), rewind);
            value.im +=
                fifb_times_word((uint32_t)rewind_sum(bank, probe + FIFB_REWIND_WORDS / 2), rewind);
            probe += FIFB_REWIND_WORDS;
        }
        add_square(sum, value.re, &saturated);
        add_square(sum, value.im, &saturated);
    }
    return saturated;
}
#endif
