#include "halfband.h"

void halve_stage(halfband *filter, const int32_t *in, uint32_t count, int32_t *out) {
    if (count >= 16) {
        halve(filter, (halving){.allpasses = 2, .out_shift = 1, .turn = 8}, in, count, out);
    } else {
        halve(filter, (halving){.allpasses = 2, .out_shift = 1, .turn = 2}, in, count, out);
    }
}
