/* A single-rate bank's table, as fifb_table.h lays it out, and the kernels that run it. */
#ifndef FIFB_SINGLE_RATE_H
#define FIFB_SINGLE_RATE_H

#include "fifb_table.h"
#include "fifb_window.h"

#ifndef __ASSEMBLER__
#include "fifb_samples.h"

/* The head. The thesis's two equalisers have it too. */
typedef struct {
    fifb_head head;
    int32_t input_gain;
    int32_t feedback_gain;
    int32_t feedback;
    union {
        int32_t real_gains; /* block */
        int32_t max_gain;   /* equalisers */
    };
    union {
        int32_t solver[FIFB_BLOCK / 2]; /* block */
        uint32_t carry;                 /* wide */
        int32_t output;                 /* equalisers */
    };
    int32_t folded[FIFB_BLOCK / 2];
} fifb_loop;

/* Each is a pair (re, im). */
typedef struct {
    int32_t state, rotation, gain;
} fifb_direct_record;

typedef struct {
    fifb_complex state, rotation, gain;
} fifb_wide_record;

typedef struct {
    int32_t coarse;
    int32_t predict[FIFB_BLOCK / 2];
    int32_t cosines[FIFB_BLOCK / 4], sines[FIFB_BLOCK / 4];
    fifb_complex gain, state, rotation, short_rotation;
} fifb_block_record;

FIFB_MEMBER_AT(fifb_loop, input_gain, FIFB_HEAD_INPUT_GAIN);
FIFB_MEMBER_AT(fifb_loop, feedback_gain, FIFB_HEAD_FEEDBACK_GAIN);
FIFB_MEMBER_AT(fifb_loop, feedback, FIFB_HEAD_FEEDBACK);
FIFB_MEMBER_AT(fifb_loop, real_gains, FIFB_HEAD_REAL_GAINS);
FIFB_MEMBER_AT(fifb_loop, solver, FIFB_HEAD_SOLVER);
FIFB_MEMBER_AT(fifb_loop, carry, FIFB_HEAD_CARRY);
FIFB_MEMBER_AT(fifb_loop, folded, FIFB_HEAD_FOLDED);
FIFB_SIZE_IS(fifb_loop, FIFB_HEAD_WORDS);
FIFB_MEMBER_AT(fifb_direct_record, state, FIFB_DIRECT_STATE);
FIFB_MEMBER_AT(fifb_direct_record, rotation, FIFB_DIRECT_ROTATION);
FIFB_MEMBER_AT(fifb_direct_record, gain, FIFB_DIRECT_GAIN);
FIFB_SIZE_IS(fifb_direct_record, FIFB_DIRECT_WORDS);
FIFB_MEMBER_AT(fifb_wide_record, state, FIFB_WIDE_STATE);
FIFB_MEMBER_AT(fifb_wide_record, rotation, FIFB_WIDE_ROTATION);
FIFB_MEMBER_AT(fifb_wide_record, gain, FIFB_WIDE_GAIN);
FIFB_SIZE_IS(fifb_wide_record, FIFB_WIDE_WORDS);
FIFB_MEMBER_AT(fifb_block_record, coarse, FIFB_BLOCK_COARSE);
FIFB_MEMBER_AT(fifb_block_record, predict, FIFB_BLOCK_PREDICT);
FIFB_MEMBER_AT(fifb_block_record, cosines, FIFB_BLOCK_COSINES);
FIFB_MEMBER_AT(fifb_block_record, sines, FIFB_BLOCK_SINES);
FIFB_MEMBER_AT(fifb_block_record, gain, FIFB_BLOCK_GAIN);
FIFB_MEMBER_AT(fifb_block_record, state, FIFB_BLOCK_STATE);
FIFB_MEMBER_AT(fifb_block_record, rotation, FIFB_BLOCK_ROTATION);
FIFB_MEMBER_AT(fifb_block_record, short_rotation, FIFB_BLOCK_SHORT_ROTATION);
FIFB_SIZE_IS(fifb_block_record, FIFB_BLOCK_WORDS);

/* The first record, of whichever kind the kernel has. */
static inline void *fifb_records_of(const fifb_loop *loop) {
    return fifb_after(loop, sizeof *loop);
}

static inline uint32_t fifb_record_words(int32_t kernel) {
    return kernel == FIFB_KERNEL_BLOCK  ? FIFB_BLOCK_WORDS
           : kernel == FIFB_KERNEL_WIDE ? FIFB_WIDE_WORDS
                                        : FIFB_DIRECT_WORDS;
}

/* Each runs count >= 1 samples and returns the number of steps that saturated. */
uint32_t fifb_direct_run(fifb_loop *loop, const int16_t *samples, uint32_t count);
uint32_t fifb_wide_run(fifb_loop *loop, const int16_t *samples, uint32_t count);

/* `count` is a multiple of FIFB_BLOCK, or else hop % FIFB_BLOCK with `samples` padded by zeros
 * to a whole block. */
uint32_t fifb_block_run(fifb_loop *loop, const int16_t *samples, uint32_t count);

/* Proves that every index lies inside the table, and that no accumulator can wrap. */
fifb_status fifb_single_rate_check(const int32_t *table, uint32_t words);
bool fifb_wide_head_fits(const fifb_loop *loop);
bool fifb_wide_record_fits(const fifb_wide_record *record);

/* Returns the loop to silence. */
void fifb_single_rate_clear(fifb_loop *loop);

/* As fifb_process. */
uint32_t fifb_single_rate_process(fifb_bank *bank, fifb_samples samples, fifb_complex *frames);
#endif

#endif
