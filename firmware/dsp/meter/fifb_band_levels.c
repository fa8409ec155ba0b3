#include "fifb_band_levels.h"

void fifb_bands_restart(fifb_timing *timing, uint32_t count) {
    for (fifb_band *band = timing->bands; band <= timing->bands + count; band++) {
        fifb_set64(band->fast.now, 0);
        fifb_set64(band->slow.now, 0);
    }
}

void fifb_bands_reset(fifb_timing *timing, uint32_t count) {
    fifb_bands_restart(timing, count);
    for (fifb_band *band = timing->bands; band <= timing->bands + count; band++) {
        fifb_set64(band->sum, 0);
        FIFB_CLEAR(band->energy);
        fifb_restart_extremes(&band->fast);
        fifb_restart_extremes(&band->slow);
    }
    timing->ticks = 0;
}

void fifb_bands_frame(fifb_timing *timing, uint32_t count, fifb_levels *frame) {
    for (fifb_band *band = timing->bands; band <= timing->bands + count; band++, frame++) {
        frame->leq = fifb_root(fifb_take_mean(band->energy, timing->ticks));
        fifb_read_weighting(&band->fast, &frame->fast, &frame->fast_max, &frame->fast_min);
        fifb_read_weighting(&band->slow, &frame->slow, &frame->slow_max, &frame->slow_min);
        fifb_restart_extremes(&band->fast);
        fifb_restart_extremes(&band->slow);
    }
    timing->ticks = 0;
}
