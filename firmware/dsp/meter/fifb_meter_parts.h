/* Where the parts of a meter's table lie.
 *
 * Its bands come from a tree (fifb_tree.h) if they have a mask that three sections can meet, and
 * otherwise from the stages of a loop (fifb_tiers.h). Either kind of table has, as the program's
 * own words, a fifb_timing with its bands and then a fifb_broad. */
#ifndef FIFB_METER_PARTS_H
#define FIFB_METER_PARTS_H

#include "fifb_band_levels.h"
#include "fifb_broadband.h"
#include "fifb_import.h"
#include "fifb_program.h"

#if FIFB_WITH_TREE_METER
#include "fifb_tree.h"
#endif
#if FIFB_WITH_STAGED_METER
#include "fifb_cascade.h"
#endif

static inline bool fifb_is_tree(const int32_t *table) {
    return !FIFB_WITH_STAGED_METER ||
           (FIFB_WITH_TREE_METER && fifb_head_of(table)->kernel == FIFB_KERNEL_TREE_METER);
}

/* The position of the fifb_timing. */
static inline uint32_t fifb_timing_at(const int32_t *table) {
#if FIFB_WITH_TREE_METER
    if (fifb_is_tree(table)) {
        return ((const fifb_tree *)table)->timing;
    }
#endif
#if FIFB_WITH_STAGED_METER
    return fifb_cascade_own((const fifb_staged *)table);
#else
    (void)table;
    return 0;
#endif
}

static inline fifb_timing *fifb_timing_of(const int32_t *table) {
    return (fifb_timing *)(table + fifb_timing_at(table));
}

static inline fifb_broad *fifb_broad_of(const int32_t *table) {
    return (fifb_broad *)(fifb_timing_of(table)->bands + fifb_head_of(table)->bands + 1);
}

/* Proves either kind safe. */
fifb_status fifb_meter_check(const int32_t *table, uint32_t words);

#endif
