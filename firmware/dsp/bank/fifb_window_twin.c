/* The portable twin of fifb_window.S, which gives the formula and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_in_turn.h"
#include "fifb_stages.h"

#if FIFB_TWINS
static void window(const fifb_windows *windows, fifb_complex *frame, uint32_t narrow) {
    const uint32_t stride = windows->stride / sizeof(int32_t);
    const fifb_entry *entry = windows->entries;

    for (uint32_t band = 0; band < windows->bands; band++) {
        const fifb_complex *weight = entry->weights, *const end = weight + fifb_high(entry->span);
        uint32_t at = (uint32_t)fifb_low(entry->span) * stride;
        fifb_sums sums = {0, 0};

        for (; weight != end; weight++, at += stride) {
            const int32_t *state = windows->states + at;
            const int32_t h_re = narrow ? fifb_pair(0, fifb_low(*state)) : state[0];
            const int32_t h_im = narrow ? fifb_pair(0, fifb_high(*state)) : state[1];

            fifb_add_complex(&sums, h_re, h_im, weight);
        }
        frame[band].re = (int32_t)sums.re;
        frame[band].im = (int32_t)sums.im;
        entry = (const fifb_entry *)end;
    }
}

FIFB_TWIN void fifb_window_q15(const fifb_windows *windows, fifb_complex *frame) {
    window(windows, frame, 1);
}

FIFB_TWIN void fifb_window_q31(const fifb_windows *windows, fifb_complex *frame) {
    window(windows, frame, 0);
}

/* Each band has one weight, on the resonator after that of the band before. */
FIFB_APART void weigh_each(const fifb_windows *windows, fifb_complex *frame) {
    const fifb_entry *entry = windows->entries;
    const int32_t *state = windows->states + fifb_low(entry->span) * FIFB_RECORD_WORDS;
    const fifb_complex *const end = frame + windows->bands;

    do { /* (a + j b) (c + j d), as by fifb_add_complex */
        const fifb_factor a = fifb_factor_of(state[0]), c = fifb_factor_of(entry->weights->re);
        const uint32_t ac = fifb_add_word_in_turn(0, a, c);
        const fifb_factor d = fifb_factor_of(entry->weights->im);
        const uint32_t ad = fifb_add_word_in_turn(0, a, d);
        const fifb_factor b = fifb_factor_of(state[1]);

        frame->im = (int32_t)fifb_add_word_in_turn(ad, c, b);
        frame->re = (int32_t)fifb_subtract_word(ac, b, d);
        entry = (const fifb_entry *)(entry->weights + 1);
        state += FIFB_RECORD_WORDS;
    } while (++frame != end);
}

FIFB_TWIN void fifb_window_plain(const fifb_staged *table, fifb_complex *frame) {
    for (uint32_t number = table->tier_count; number-- > 0;) {
        const fifb_tier *tier = table->tiers + number;
        const uint32_t period = (uint32_t)FIFB_STAGE_BLOCK << number;

        if (tier->bands != 0) {
            const fifb_windows windows = fifb_stage_windows(tier, table->position % period);

            weigh_each(&windows, frame);
            frame += windows.bands;
        }
    }
}
#endif
