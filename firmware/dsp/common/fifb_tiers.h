/* The chain of sample rates that a staged table is built on, and the kernels that take samples down
 * it. Positions count 32-bit words, and a "pair" is two int16 in one word, the first in the low
 * half.
 *
 * Each "tier" has half the sample rate of the one before, and may have a stage: a loop of
 * resonators, which fifb_stages.h lays out. A table is, in this order:
 *
 *   a fifb_staged, with a fifb_tier for each tier
 *   whatever the program adds
 *   each stage
 *   a buffer of samples for each tier
 *
 * Samples, states and sums all have 32 bits, and none is ever clamped. The host has scaled them by
 * the L1 norms of their impulse responses, so no input can make one wrap. */
#ifndef FIFB_TIERS_H
#define FIFB_TIERS_H

#include "fifb_import.h"
#include "fifb_table.h"

#define FIFB_STAGED_MAX_TIERS 16
/* The most that the first buffer holds. A meter's may be shorter, down to two blocks. Each next
 * has half, down to a block. */
#define FIFB_STAGED_CHUNK 256

#define FIFB_STAGED_TIER_COUNT 6
#define FIFB_STAGED_INPUT_SHIFT 7
#define FIFB_STAGED_POSITION 9
#define FIFB_STAGED_HEAD_WORDS 13

#define FIFB_TIER_ORDER 0
#define FIFB_TIER_COEFFICIENTS 1
#define FIFB_TIER_MEMORY 3
#define FIFB_TIER_RESONATORS 9
#define FIFB_TIER_VARIANT 10
#define FIFB_TIER_RECORDS 11
#define FIFB_TIER_PROBES 12
#define FIFB_TIER_DIFFERENCE 13
#define FIFB_TIER_PREVIOUS 14
#define FIFB_TIER_SOLVER 15
#define FIFB_TIER_ENTRIES 19
#define FIFB_TIER_BANDS 20
#define FIFB_TIER_LAG_BITS 21
#define FIFB_TIER_SET_WORDS 22
#define FIFB_TIER_BUFFER 23
#define FIFB_TIER_BLOCK_MASK 24
#define FIFB_TIER_GAIN 25
#define FIFB_TIER_WORDS 26

#ifndef __ASSEMBLER__
#include "fifb_head.h"

/* Its offsets count bytes from its own start. */
typedef struct {
    uint32_t order;          /* of the half-band that leads on from it: 2 to 4, or 0 in the last */
    int32_t coefficients[2]; /* a pair for each branch: see fifb_halfband.S */
    uint32_t memory[2][3];   /* state, for each branch */
    uint32_t resonators;     /* 0 if it has no stage */
    uint32_t variant;
    int32_t records;     /* an offset */
    int32_t probes;      /* an offset */
    uint32_t difference; /* 1 if the stage takes x[n] - x[n - 1], else 0 */
    int32_t previous;    /* state: that x[n - 1] */
    int32_t solver[4];   /* pairs: the start of the impulse response of 1/D */
    int32_t entries;     /* an offset */
    uint32_t bands;      /* that have entries */
    uint32_t lag_bits;   /* there is a set of entries for each 2^this samples of lag */
    uint32_t set_words;
    int32_t buffer;      /* an offset. The next tier's buffer follows this one */
    uint32_t block_mask; /* the blocks that it holds, less 1 */
    int32_t gain;        /* on the stage's input, in 2^-32; a lean stage has none */
} fifb_tier;

typedef struct {
    fifb_head head;
    uint32_t tier_count;
    int32_t input_shift; /* takes a Q31 sample down to the scale of the buffers */
    uint32_t settle;     /* samples of digital silence after which all has rung out */
    uint32_t position;   /* state: samples so far, modulo 2^24 */
    uint32_t zeros;      /* state: how many of the last samples were zero */
    uint32_t buffers;    /* the position of the first buffer */
    union {
        /* A bank's: 1 if each band is one resonator, they follow each other, no stage is of the
         * general variant, and every lag that a frame can have has its set of entries. Frames then
         * take a short cut. */
        uint32_t plain;
        /* A meter's: 1 if it starts from its input's offset. Those of release 0.2 do not. */
        uint32_t from_offset;
    };
    fifb_tier tiers[];
} fifb_staged;

FIFB_MEMBER_AT(fifb_staged, tier_count, FIFB_STAGED_TIER_COUNT);
FIFB_MEMBER_AT(fifb_staged, input_shift, FIFB_STAGED_INPUT_SHIFT);
FIFB_MEMBER_AT(fifb_staged, position, FIFB_STAGED_POSITION);
FIFB_MEMBER_AT(fifb_staged, tiers, FIFB_STAGED_HEAD_WORDS);
FIFB_MEMBER_AT(fifb_tier, order, FIFB_TIER_ORDER);
FIFB_MEMBER_AT(fifb_tier, coefficients, FIFB_TIER_COEFFICIENTS);
FIFB_MEMBER_AT(fifb_tier, memory, FIFB_TIER_MEMORY);
FIFB_MEMBER_AT(fifb_tier, resonators, FIFB_TIER_RESONATORS);
FIFB_MEMBER_AT(fifb_tier, variant, FIFB_TIER_VARIANT);
FIFB_MEMBER_AT(fifb_tier, records, FIFB_TIER_RECORDS);
FIFB_MEMBER_AT(fifb_tier, probes, FIFB_TIER_PROBES);
FIFB_MEMBER_AT(fifb_tier, difference, FIFB_TIER_DIFFERENCE);
FIFB_MEMBER_AT(fifb_tier, previous, FIFB_TIER_PREVIOUS);
FIFB_MEMBER_AT(fifb_tier, solver, FIFB_TIER_SOLVER);
FIFB_MEMBER_AT(fifb_tier, entries, FIFB_TIER_ENTRIES);
FIFB_MEMBER_AT(fifb_tier, bands, FIFB_TIER_BANDS);
FIFB_MEMBER_AT(fifb_tier, lag_bits, FIFB_TIER_LAG_BITS);
FIFB_MEMBER_AT(fifb_tier, set_words, FIFB_TIER_SET_WORDS);
FIFB_MEMBER_AT(fifb_tier, buffer, FIFB_TIER_BUFFER);
FIFB_MEMBER_AT(fifb_tier, block_mask, FIFB_TIER_BLOCK_MASK);
FIFB_MEMBER_AT(fifb_tier, gain, FIFB_TIER_GAIN);
FIFB_SIZE_IS(fifb_tier, FIFB_TIER_WORDS);

/* Works down the tiers from `tier`, of whose blocks `start` were complete before and `end` are now.
 * The counts are halved for each next tier, until they are equal. The blocks must not pass the end
 * of the buffer. */
void fifb_run_halfbands(fifb_tier *tier, uint32_t start, uint32_t end);

/* Runs a first tier that has no stage and a half-band of order 2, straight from `blocks` >= 1
 * blocks of the caller's Q15 or Q31 samples. `tier` must be its table's first. */
void fifb_front16(fifb_tier *tier, const int16_t *samples, uint32_t blocks, int32_t *output);
void fifb_front32(fifb_tier *tier, const int32_t *samples, uint32_t blocks, int32_t *output);

/* Where a tier's block of this number lies. */
static inline int32_t *fifb_tier_block(const fifb_tier *tier, uint32_t number) {
    return (int32_t *)fifb_after(tier, tier->buffer) +
           (number & tier->block_mask) * FIFB_STAGE_BLOCK;
}
#endif

#endif
