/* The portable twin of fifb_tick.S, which gives the formulas and number formats. */
#include "fifb_band_levels.h"

#if FIFB_TWINS
#define MOST_TOTAL ((uint64_t)1 << 62)

FIFB_INLINE uint64_t band_power(const fifb_band *band) {
    const uint64_t low = fifb_unsigned_product((uint32_t)band->sum[0], band->scale);
    const uint64_t high = fifb_unsigned_product((uint32_t)band->sum[1], band->scale);

    return band->hold & FIFB_BAND_FINE
               ? (high << (32 - FIFB_BAND_SCALE_BITS)) + (low >> FIFB_BAND_SCALE_BITS)
               : (high << 32) + low;
}

FIFB_TWIN void fifb_bands_tick(fifb_timing *timing, uint32_t count, uint32_t position) {
    const uint32_t next = position + timing->tick;
    const fifb_band *total = timing->bands + count;
    uint64_t half_total = 0;

    for (fifb_band *band = timing->bands; band <= total; band++) {
        uint64_t power;

        if (band == total) {
            power = half_total < MOST_TOTAL / 2 ? 2 * half_total : MOST_TOTAL;
        } else {
            power = band_power(band);
            if (half_total < MOST_TOTAL) {
                half_total += fifb_scale_power(power, band->share);
            }
            if ((next & band->hold) == 0) {
                fifb_set64(band->sum, 0);
            }
        }
        fifb_add96(band->energy, power);
        fifb_follow(&band->fast, power, timing->fast_rate);
        fifb_follow(&band->slow, power, timing->slow_rate);
    }
    timing->ticks++;
}
#endif
