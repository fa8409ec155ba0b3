#include "fifb_levels.h"

#include "fifb_power.h"

static void restart(int32_t *channel) {
    fifb_restart_extremes(channel + FIFB_BAND_FAST);
    fifb_restart_extremes(channel + FIFB_BAND_SLOW);
}

void fifb_levels_restart(int32_t *own, uint32_t bands) {
    int32_t *channel = own + FIFB_LEVELS_WORDS;

    for (uint32_t band = 0; band <= bands; band++, channel += FIFB_BAND_WORDS) {
        fifb_set64(channel + FIFB_BAND_FAST + FIFB_NOW, 0);
        fifb_set64(channel + FIFB_BAND_SLOW + FIFB_NOW, 0);
    }
}

void fifb_levels_reset(int32_t *own, uint32_t bands) {
    int32_t *channel = own + FIFB_LEVELS_WORDS;

    fifb_levels_restart(own, bands);
    for (uint32_t band = 0; band <= bands; band++, channel += FIFB_BAND_WORDS) {
        fifb_set64(channel + FIFB_BAND_SUM, 0);
        fifb_clear(channel + FIFB_BAND_ENERGY, 3);
        restart(channel);
    }
    own[FIFB_LEVELS_TICKS] = 0;
}

void fifb_levels_frame(int32_t *own, uint32_t bands, fifb_levels *frame) {
    int32_t *channel = own + FIFB_LEVELS_WORDS;

    for (uint32_t band = 0; band <= bands; band++, frame++, channel += FIFB_BAND_WORDS) {
        frame->leq =
            fifb_root(fifb_take_mean(channel + FIFB_BAND_ENERGY, (uint32_t)own[FIFB_LEVELS_TICKS]));
        fifb_read_weighting(channel + FIFB_BAND_FAST, &frame->fast, &frame->fast_max,
                            &frame->fast_min);
        fifb_read_weighting(channel + FIFB_BAND_SLOW, &frame->slow, &frame->slow_max,
                            &frame->slow_min);
        restart(channel);
    }
    own[FIFB_LEVELS_TICKS] = 0;
}
