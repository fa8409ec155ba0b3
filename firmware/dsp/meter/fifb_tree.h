/* The table of a meter whose bands each have three sections of their own, and the kernels that run
 * it. Positions count 32-bit words, and a "pair" is two int16 in one word, the first in the low
 * half.
 *
 * Half-bands split the input into a tree of nodes, each at half the rate of the one before. Every
 * node has a buffer, in which its samples lie by their position in the signal. The work is lists of
 * "jobs", one list for each kernel, so that each comes into the flash cache once in a call. A table
 * is, in this order:
 *
 *   a fifb_tree
 *   the lists, in the order in which they run. Each ends with the word FIFB_LAST_JOB
 *   the words that every meter has: see fifb_meter_parts.h
 *   the buffers. The input's may be the broadband levels' scratch words instead
 *
 * Nothing is ever clamped. The host has scaled each value so that no input can make it wrap. */
#ifndef FIFB_TREE_H
#define FIFB_TREE_H

#include "fifb_import.h"

#define FIFB_LIST_SPLITS 0
#define FIFB_LIST_SHARED_ZEROS 1
#define FIFB_LIST_CENTRAL 2 /* the rest are bands, by the forms in fifb_sections.S */
#define FIFB_LIST_SCALED 3
#define FIFB_LIST_WITH_ZEROS 4
#define FIFB_LISTS 5

/* Every job begins with a pair: its node's depth, and the words from the job to that node's buffer.
 * A list is in order of rising depth, and ends with a depth at which nothing is ever due. */
#define FIFB_MAX_DEPTH 15
#define FIFB_LAST_JOB 31

#define FIFB_SPLIT_OUTPUTS 1
#define FIFB_SPLIT_COEFFICIENTS 2
#define FIFB_SPLIT_MEMORY 4
#define FIFB_SPLIT_WORDS 10

#define FIFB_ZEROS_MEMORY 1
#define FIFB_ZEROS_WORDS 5

#define FIFB_SECTIONS_SUM 1
#define FIFB_SECTIONS_GAINS 2
#define FIFB_SECTIONS_FEEDBACK 3
#define FIFB_SECTIONS_MEMORY 6
#define FIFB_SECTIONS_WORDS 12
#define FIFB_CENTRAL_SECOND_SHIFT 3
#define FIFB_CENTRAL_THIRD_SHIFT 2
#define FIFB_LARGE_ZEROS_DEPTH 3

#ifndef __ASSEMBLER__
#include "fifb_samples.h"

typedef struct {
    fifb_head head;
    int32_t input_shift;        /* takes a Q31 sample down to the scale of the buffers */
    uint32_t block_mask;        /* the blocks that the input's buffer holds, less 1 */
    uint32_t settle;            /* samples of digital silence after which all has rung out */
    uint32_t zeros;             /* state: how many of the last samples were zero, up to that */
    uint32_t lists[FIFB_LISTS]; /* positions, like the rest */
    uint32_t timing;
    uint32_t buffers;
    uint32_t input;
} fifb_tree;

/* A half-band, or the first part of a long one. fifb_split.S gives the formulas. */
typedef struct {
    int32_t node;
    int32_t outputs;         /* a pair: the words to the low buffer, and to the high one or 0 */
    int32_t coefficients[2]; /* a pair for the earlier samples' branch, and one for the later's */
    uint32_t memory[2][3];   /* state: each branch's last input, and its sections' last outputs */
} fifb_split_job;

/* The zeros that a node's bands share. */
typedef struct {
    int32_t node;
    uint32_t memory[4]; /* state: the last inputs, the latest last */
} fifb_zeros_job;

/* One band. */
typedef struct {
    int32_t node;
    int32_t sum;           /* the bytes from the job to its 64-bit sum of squares */
    int32_t gains;         /* a pair */
    int32_t feedback[3];   /* a pair for each section */
    uint32_t memory[3][2]; /* state: each section's last output, and the one before */
} fifb_band_job;

FIFB_MEMBER_AT(fifb_split_job, outputs, FIFB_SPLIT_OUTPUTS);
FIFB_MEMBER_AT(fifb_split_job, coefficients, FIFB_SPLIT_COEFFICIENTS);
FIFB_MEMBER_AT(fifb_split_job, memory, FIFB_SPLIT_MEMORY);
FIFB_SIZE_IS(fifb_split_job, FIFB_SPLIT_WORDS);
FIFB_MEMBER_AT(fifb_zeros_job, memory, FIFB_ZEROS_MEMORY);
FIFB_SIZE_IS(fifb_zeros_job, FIFB_ZEROS_WORDS);
FIFB_MEMBER_AT(fifb_band_job, sum, FIFB_SECTIONS_SUM);
FIFB_MEMBER_AT(fifb_band_job, gains, FIFB_SECTIONS_GAINS);
FIFB_MEMBER_AT(fifb_band_job, feedback, FIFB_SECTIONS_FEEDBACK);
FIFB_MEMBER_AT(fifb_band_job, memory, FIFB_SECTIONS_MEMORY);
FIFB_SIZE_IS(fifb_band_job, FIFB_SECTIONS_WORDS);

/* Each kernel runs a list, up to its first job that has no new block. Of the input's blocks,
 * `start` were complete before and `end` are now. They must not pass the end of its buffer. */
void fifb_run_splits(fifb_split_job *job, uint32_t start, uint32_t end, uint32_t block_mask);
void fifb_run_shared_zeros(fifb_zeros_job *job, uint32_t start, uint32_t end, uint32_t block_mask);
void fifb_run_central(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t block_mask);
void fifb_run_scaled(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t block_mask);
void fifb_run_with_zeros(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t block_mask);

/* What a job has to do in such a call. */
typedef struct {
    uint32_t *samples;
    uint32_t count; /* a multiple of the block */
} fifb_work;

static inline fifb_work fifb_work_of(int32_t *node, uint32_t start, uint32_t end,
                                     uint32_t block_mask) {
    const int32_t depth = fifb_low(*node);
    const uint32_t first = (start & block_mask) >> depth;

    return (fifb_work){(uint32_t *)node + fifb_high(*node) + first * FIFB_STAGE_BLOCK,
                       ((end >> depth) - (start >> depth)) * FIFB_STAGE_BLOCK};
}

/* What a meter has put in the table, for its check. Positions count words. */
typedef struct {
    uint32_t first_sum; /* the position of the lowest band's */
    uint32_t sum_stride;
    uint32_t scratch; /* the position of the words that may serve as the input's buffer */
    uint32_t step;    /* their number, and the most samples that are run at once */
} fifb_tree_shape;

/* Proves that the lists end where the meter's words begin. The caller must prove that those fit. */
fifb_status fifb_tree_check_head(const int32_t *table, uint32_t words);

/* Proves that every job keeps its kernel inside the buffers and the sums. */
fifb_status fifb_tree_check(const fifb_tree *tree, uint32_t words, const fifb_tree_shape *shape);

/* Puts the filters in the state that a constant Q31 input would leave. That of 0 is silence. */
void fifb_tree_settle(fifb_tree *tree, int32_t input);

/* Runs at least one sample, and none beyond the end of the input's buffer. `position` counts the
 * samples before them, modulo 2^24. */
void fifb_tree_run(fifb_tree *tree, fifb_samples samples, uint32_t position);
#endif

#endif
