#include "fifb_time_weighting.h"

void fifb_read_weighting(const fifb_time_weighting *weighting, int32_t *now, int32_t *highest,
                         int32_t *lowest) {
    const uint64_t least = fifb_get64(weighting->lowest);

    *now = *highest = *lowest = fifb_root(fifb_get64(weighting->now));
    if (least != UINT64_MAX) {
        *highest = fifb_root(fifb_get64(weighting->highest));
        *lowest = fifb_root(least);
    }
}
