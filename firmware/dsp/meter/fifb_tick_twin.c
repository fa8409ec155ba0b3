/* The portable twin of fifb_tick.S, which gives the formulas and number formats. */
#include "fifb_kernels.h"
#include "fifb_levels.h"
#include "fifb_power.h"

_Static_assert(FIFB_NOW == 0 && FIFB_HIGHEST == 2 && FIFB_LOWEST == 4, "as the assembly has them");

#if FIFB_TWINS
#define MOST_TOTAL ((uint64_t)1 << 62)

FIFB_TWIN void fifb_levels_tick(int32_t *own, uint32_t bands, uint32_t position) {
    const uint32_t next = position + (uint32_t)own[FIFB_LEVELS_TICK];
    int32_t *channel = own + FIFB_LEVELS_WORDS;
    const int32_t *total = channel + bands * FIFB_BAND_WORDS;
    uint64_t half_total = 0;

    for (; channel <= total; channel += FIFB_BAND_WORDS) {
        uint64_t power;

        if (channel == total) {
            power = half_total < MOST_TOTAL / 2 ? 2 * half_total : MOST_TOTAL;
        } else {
            power = fifb_get64(channel + FIFB_BAND_SUM) * (uint32_t)channel[FIFB_BAND_SCALE];
            if (half_total < MOST_TOTAL) {
                half_total += fifb_scale_power(power, (uint32_t)channel[FIFB_BAND_SHARE]);
            }
            if ((next & (uint32_t)channel[FIFB_BAND_HOLD]) == 0) {
                fifb_set64(channel + FIFB_BAND_SUM, 0);
            }
        }
        fifb_add96(channel + FIFB_BAND_ENERGY, power);
        fifb_follow(channel + FIFB_BAND_FAST, power, (uint32_t)own[FIFB_LEVELS_FAST_RATE]);
        fifb_follow(channel + FIFB_BAND_SLOW, power, (uint32_t)own[FIFB_LEVELS_SLOW_RATE]);
    }
    own[FIFB_LEVELS_TICKS]++;
}
#endif
