/* The layout of a staged table, for C and assembly alike, and the kernels that run it. Positions
 * count 32-bit words, and a "pair" is two int16 in one word, the first in the low half.
 *
 * The input passes down a chain of "levels". Each has half the sample rate of the one before, and
 * may have a stage: a loop of resonators. A table is, in this order:
 *
 *   the head, and one descriptor for each level
 *   whatever the program adds
 *   for each stage: 8 spare words, its records, its probes, and its entries
 *   a buffer of samples for each level
 *
 * Samples, states and sums all have 32 bits, and none is ever clamped. The host has scaled them by
 * the L1 norms of their impulse responses, so no input can make one wrap. */
#ifndef FIFB_STAGES_H
#define FIFB_STAGES_H

#include "fifb_kernels.h"

#define FIFB_STAGED_LEVELS 6      /* the words before this are as in any table */
#define FIFB_STAGED_INPUT_SHIFT 7 /* takes a Q31 sample down to the scale of the buffers */
#define FIFB_STAGED_SETTLE 8      /* samples of digital silence after which all has rung out */
#define FIFB_STAGED_POSITION 9    /* state: samples so far, modulo 2^24 */
#define FIFB_STAGED_ZEROS 10      /* state: how many of the last samples were zero */
#define FIFB_STAGED_BUFFERS 11    /* the position of the first buffer */
/* 1 if each band is one resonator, they follow each other, no stage is of the general variant, and
 * every lag that a frame can have has its set of entries. Frames then take a short cut. */
#define FIFB_STAGED_PLAIN 12
#define FIFB_STAGED_HEAD_WORDS 13
#define FIFB_STAGED_MAX_LEVELS 16
/* The most that the first buffer holds. A meter's may be shorter, down to two blocks. Each next
 * has half, down to a block. */
#define FIFB_STAGED_CHUNK 256
#define FIFB_STAGE_BLOCK 8

/* A level's descriptor. Offsets count bytes from its own start. */
#define FIFB_LEVEL_ORDER 0 /* of the half-band that leads on from it: 2 to 4, or 0 in the last */
#define FIFB_LEVEL_COEFFICIENTS 1 /* a pair for each branch: see fifb_halfband.S */
#define FIFB_LEVEL_MEMORY 3       /* state: 3 words for each branch */
#define FIFB_LEVEL_RESONATORS 9   /* 0 if it has no stage */
#define FIFB_LEVEL_VARIANT 10
#define FIFB_LEVEL_RECORDS 11    /* an offset */
#define FIFB_LEVEL_PROBES 12     /* an offset */
#define FIFB_LEVEL_DIFFERENCE 13 /* 1 if the stage takes x[n] - x[n - 1], else 0 */
#define FIFB_LEVEL_PREVIOUS 14   /* state: that x[n - 1] */
#define FIFB_LEVEL_SOLVER 15     /* 4 pairs, the start of the impulse response of 1/D */
#define FIFB_LEVEL_ENTRIES 19    /* an offset */
#define FIFB_LEVEL_BANDS 20      /* that have entries */
#define FIFB_LEVEL_LAG_BITS 21   /* there is a set of entries for each 2^this samples of lag */
#define FIFB_LEVEL_SET_WORDS 22
#define FIFB_LEVEL_BUFFER 23     /* an offset. The next level's buffer follows this one */
#define FIFB_LEVEL_BLOCK_MASK 24 /* the blocks that it holds, less 1 */
#define FIFB_LEVEL_GAIN 25       /* on its input, in 2^-32; a lean stage has none */
#define FIFB_LEVEL_WORDS 26

/* The kernel's variants, from the quickest. fifb_stage.S says how they differ. */
#define FIFB_VARIANT_LEAN 0
#define FIFB_VARIANT_QUICK 1
#define FIFB_VARIANT_EXACT 2
#define FIFB_VARIANT_GENERAL 3

#define FIFB_STAGE_SPARE_WORDS 8
#define FIFB_RECORD_PREDICT 0   /* 2 pairs of cosines, 2 of sines */
#define FIFB_RECORD_STATE 4     /* re, im */
#define FIFB_RECORD_UPDATE 6    /* 2 pairs of cosines, 2 of sines */
#define FIFB_RECORD_ROTATION 10 /* re, im; the first two variants have a pair and a spare word */
#define FIFB_RECORD_WORDS 12
#define FIFB_RECORD_GAIN 12 /* re, im; like the next, only in the general variant */
#define FIFB_RECORD_SHIFT 14
#define FIFB_GENERAL_WORDS 15

/* A probe adds one band's power to a 64-bit sum. Its offsets count bytes from its weights, which
 * follow it as an even number of pairs (re, im). The list is in order of rising period. */
#define FIFB_LOOK_MASK 0 /* it is due when the count of blocks has none of these bits */
#define FIFB_LOOK_STATES 1
#define FIFB_LOOK_BYTES 2 /* of its weights */
#define FIFB_LOOK_SUM 3
#define FIFB_LOOK_WORDS 4
#define FIFB_LOOK_USUAL_WEIGHTS 6
#define FIFB_LOOK_UNUSUAL 0x20000000 /* in a mask: it has any other number of weights */
#define FIFB_LOOK_END 0x40000000     /* a mask that is never due, and ends the list */
#define FIFB_LOOK_REWINDS 0x80000000 /* in a mask: taps on the folded errors follow the weights */
#define FIFB_LOOK_TAP_WORDS 16       /* re, im for each of the 8 */
#define FIFB_LOOK_TAP_BITS 27

#ifndef __ASSEMBLER__
/* These two work down the levels from `level`, of whose blocks `start` were complete before and
 * `end` are now. The counts are halved for each next level, until they are equal. The blocks must
 * not pass the end of the buffer. All the half-bands run first and then all the stages, so that
 * each routine comes into the flash cache once. */
void fifb_run_halfbands(int32_t *level, uint32_t start, uint32_t end);
void fifb_run_stages(int32_t *level, uint32_t start, uint32_t end);

/* Runs a first level that has no stage and a half-band of order 2, straight from `blocks` >= 1
 * blocks of the caller's Q15 or Q31 samples. `level` must follow its table's head. */
void fifb_front16(int32_t *level, const int16_t *samples, uint32_t blocks, int32_t *output);
void fifb_front32(int32_t *level, const int32_t *samples, uint32_t blocks, int32_t *output);

/* Copies `blocks` >= 1 blocks of Q15 or Q31 samples to a buffer, as Q31 shifted down by `shift`. */
void fifb_import16(const int16_t *samples, uint32_t blocks, int32_t shift, int32_t *buffer);
void fifb_import32(const int32_t *samples, uint32_t blocks, int32_t shift, int32_t *buffer);

/* Writes a frame of a table whose FIFB_STAGED_PLAIN is set. */
void fifb_window_plain(int32_t *table, fifb_complex *frame);

static inline uint32_t fifb_stage_record_words(const int32_t *level) {
    return level[FIFB_LEVEL_VARIANT] == FIFB_VARIANT_GENERAL ? FIFB_GENERAL_WORDS
                                                             : FIFB_RECORD_WORDS;
}

/* What lies at one of a level's offsets. */
static inline int32_t *fifb_level_part(int32_t *level, uint32_t field) {
    return (int32_t *)((char *)level + level[field]);
}

/* Where a level's block of this number lies. */
static inline int32_t *fifb_level_block(int32_t *level, uint32_t number) {
    return fifb_level_part(level, FIFB_LEVEL_BUFFER) +
           (number & (uint32_t)level[FIFB_LEVEL_BLOCK_MASK]) * FIFB_STAGE_BLOCK;
}

/* The entries and states of a level's stage, for a frame `lag` samples after its last block. */
static inline fifb_windows fifb_level_windows(int32_t *level, uint32_t lag) {
    const uint32_t set = lag >> level[FIFB_LEVEL_LAG_BITS];

    return (fifb_windows){
        .states = fifb_level_part(level, FIFB_LEVEL_RECORDS) + FIFB_RECORD_STATE,
        .stride = fifb_stage_record_words(level) * (uint32_t)sizeof(int32_t),
        .entries = fifb_level_part(level, FIFB_LEVEL_ENTRIES) +
                   set * (uint32_t)level[FIFB_LEVEL_SET_WORDS],
        .bands = (uint32_t)level[FIFB_LEVEL_BANDS],
    };
}
#endif

#endif
