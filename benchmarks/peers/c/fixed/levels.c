#include "levels.h"

int32_t amplitude_of(int64_t power, const scale *gain, const root_table roots) {
    const normal value = normalize(power);
    const int32_t shift = gain->shift + 15 - (int32_t)value.quarterings;

    if (value.mantissa == 0 || (uint32_t)shift > 31) {
        return shift < 0 ? INT32_MAX : 0;
    }
    const uint16_t *const below = roots + (value.mantissa >> 24) - 64;
    const uint32_t between = value.mantissa >> 8 & 0xFFFF;
    const uint32_t root = below[0] + (((uint32_t)(below[1] - below[0]) * between + 0x8000) >> 16);

    return (int32_t)(root * gain->mantissa >> shift);
}

int32_t *report_extremes(weighting *which, const scale *gain, const root_table roots,
                         int32_t *frame) {
    *frame++ = amplitude_of(which->highest, gain, roots);
    *frame++ = amplitude_of(which->lowest, gain, roots);
    which->highest = 0;
    which->lowest = INT64_MAX;
    return frame;
}
