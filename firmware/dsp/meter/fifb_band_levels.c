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

/* The square root, good to 1 part in 2^13, from the nearest two of 49 between those of 1 and 4. */
FIFB_APART int32_t quick_root(uint64_t power) {
    static const uint16_t over_one[] = {
        /* in Q15 */
        2,     1010,  1989,  2942,  3869,  4774,  5657,  6521,  7366,  8193,  9004,  9800,  10581,
        11348, 12102, 12844, 13574, 14292, 15000, 15697, 16385, 17063, 17731, 18392, 19043, 19687,
        20323, 20951, 21572, 22186, 22793, 23394, 23988, 24576, 25159, 25735, 26306, 26871, 27431,
        27986, 28536, 29081, 29621, 30156, 30687, 31214, 31736, 32254, 32768};
    uint32_t shift;

    if (power == 0 || power >> 62 != 0) {
        return power == 0 ? 0 : INT32_MAX;
    }
    const uint32_t top = fifb_normalised(power, 2, &shift);
    const uint16_t *below = over_one + (top >> 26) - 16;
    const uint32_t between = ((uint32_t)below[1] - below[0]) * (top << 6 >> 17);

    return (int32_t)(((((uint32_t)below[0] + 0x8000) << 15) + between) >> (shift / 2 - 1));
}

FIFB_INLINE void read_band(fifb_band *band, uint64_t mean, int32_t (*root)(uint64_t),
                           fifb_levels *levels) {
    levels->leq = root(mean);
    fifb_read_weighting(&band->fast, root, &levels->fast, &levels->fast_max, &levels->fast_min);
    fifb_read_weighting(&band->slow, root, &levels->slow, &levels->slow_max, &levels->slow_min);
    fifb_restart_extremes(&band->fast);
    fifb_restart_extremes(&band->slow);
}

void fifb_bands_frame(fifb_timing *timing, uint32_t count, fifb_levels *frame) {
    for (fifb_band *band = timing->bands; band <= timing->bands + count; band++) {
        read_band(band, fifb_take_mean(band->energy, timing->ticks), fifb_root, frame++);
    }
    timing->ticks = 0;
}

/* Each energy is shifted down by the whole part of log2(ticks), and multiplied by what is left of
 * 1 / ticks. */
void fifb_bands_quick_frame(fifb_timing *timing, uint32_t count, fifb_levels *frame) {
    const uint32_t bits = (uint32_t)fifb_log2(timing->ticks) >> 16;
    int32_t wide[3];

    wide[0] = -1, wide[1] = (int32_t)((uint32_t)1 << bits) - 1, wide[2] = 0;
    const uint32_t factor = (uint32_t)fifb_take_mean(wide, timing->ticks);

    for (fifb_band *band = timing->bands; band <= timing->bands + count; band++) {
        uint32_t *energy = (uint32_t *)band->energy;
        const uint32_t low = energy[0] >> bits | energy[1] << 1 << (31 - bits);
        const uint32_t high = energy[1] >> bits | energy[2] << 1 << (31 - bits);

        energy[0] = energy[1] = energy[2] = 0;
        read_band(band, fifb_scale_power((uint64_t)high << 32 | low, factor), quick_root, frame++);
    }
    timing->ticks = 0;
}
