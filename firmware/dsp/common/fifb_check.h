/* The checks that prove a table safe before a kernel sees it, and what they share. */
#ifndef FIFB_CHECK_H
#define FIFB_CHECK_H

#include <stdbool.h>

#include "fifb.h"
#include "fifb_arithmetic.h"

/* Weights on 32-bit values may add up to this before the sum of the products' high words wraps;
 * the rest is room for their rounding. */
#define FIFB_WORD_WEIGHT_LIMIT 0xFFFF0000u

fifb_status fifb_check_table(const int32_t *table, uint32_t words);
fifb_status fifb_check_meter(const int32_t *table, uint32_t words);

bool fifb_wide_head_fits(const int32_t *table);
bool fifb_wide_record_fits(const int32_t *record);

/* Sums of magnitudes. */
uint64_t fifb_total(const int32_t *values, uint32_t count);
uint32_t fifb_total_of_halves(const int32_t *pairs, uint32_t count);

static inline bool fifb_within(int32_t value, int32_t least, int32_t most) {
    return value >= least && value <= most;
}

#endif
