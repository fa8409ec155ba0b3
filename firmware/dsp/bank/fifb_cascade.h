/* Takes samples down the tiers of a staged table, for the programs that are built on one. */
#ifndef FIFB_CASCADE_H
#define FIFB_CASCADE_H

#include "fifb_samples.h"
#include "fifb_stages.h"

#define FIFB_POSITION_MASK 0xFFFFFFu

/* What a program has put in a staged table, for its check. Positions count words. */
typedef struct {
    uint32_t own_words; /* between the tiers' descriptors and the first stage */
    uint32_t first_sum; /* the position of the first sum that a probe may add to */
    uint32_t sum_stride;
    uint32_t sums;
    uint32_t entries; /* the bands that have them */
} fifb_cascade_shape;

/* Whether the table has this kernel number and a sound head, so that fifb_cascade_own can be used.
 */
fifb_status fifb_cascade_check_head(const int32_t *table, uint32_t words, int32_t kernel);

/* Proves that every offset and count in the tiers keeps the kernels inside the table. */
fifb_status fifb_cascade_check(const fifb_staged *table, const fifb_cascade_shape *shape);

/* Returns to silence and to position 0. */
void fifb_cascade_reset(fifb_staged *table);

/* Takes samples up to the end of the present chunk, but at most `most`, and runs every block that
 * they complete. Returns the number taken. */
uint32_t fifb_cascade_run(fifb_staged *table, fifb_samples *samples, uint32_t most);

/* Writes every band's output now, from the lowest band up. */
void fifb_cascade_frame(const fifb_staged *table, fifb_complex *frame);

/* The position of the program's own words. */
static inline uint32_t fifb_cascade_own(const fifb_staged *table) {
    return FIFB_STAGED_HEAD_WORDS + table->tier_count * FIFB_TIER_WORDS;
}

/* The length of the first buffer, a power of two. */
static inline uint32_t fifb_cascade_chunk(const fifb_staged *table) {
    return (table->tiers[0].block_mask + 1) * FIFB_STAGE_BLOCK;
}

/* Whether digital silence has let everything ring out, so that nothing runs. */
static inline bool fifb_cascade_is_asleep(const fifb_staged *table) {
    return table->zeros == table->settle;
}

static inline uint32_t fifb_next_buffer_words(uint32_t words) {
    return words > FIFB_STAGE_BLOCK ? words / 2 : words;
}

#endif
