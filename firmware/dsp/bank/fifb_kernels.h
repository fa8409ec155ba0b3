/* The single-rate kernels. */
#ifndef FIFB_KERNELS_H
#define FIFB_KERNELS_H

#include "fifb_table.h"
#include "fifb_twins.h"

#ifndef __ASSEMBLER__
#include "fifb.h"

/* Each runs count >= 1 samples and returns the number of steps that saturated. */
uint32_t fifb_direct_run(int32_t *table, const int16_t *samples, uint32_t count);
uint32_t fifb_wide_run(int32_t *table, const int16_t *samples, uint32_t count);

/* `count` is a multiple of FIFB_BLOCK, or else hop % FIFB_BLOCK with `samples` padded by zeros
 * to a whole block. */
uint32_t fifb_block_run(int32_t *table, const int16_t *samples, uint32_t count);

typedef struct {
    const int32_t *states;  /* the first resonator's */
    uint32_t stride;        /* bytes from one state to the next */
    const int32_t *entries; /* the first band's */
    uint32_t bands;         /* at least 1 */
} fifb_windows;

/* One frame, from states that are a pair (q15) or two words (q31). */
void fifb_window_q15(const fifb_windows *windows, fifb_complex *frame);
void fifb_window_q31(const fifb_windows *windows, fifb_complex *frame);

/* The equaliser's: as the first two, with one output for each sample. */
uint32_t fifb_sum_run(int32_t *table, const int16_t *samples, uint32_t count, int32_t *output);
uint32_t fifb_allpass_run(int32_t *table, const int16_t *samples, uint32_t count, int32_t *output);

/* The meter's: runs count >= 1 probes on a block kernel's table. Returns 1 if any saturated. */
uint32_t fifb_probes_run(const int32_t *bank, const int32_t *probe, uint32_t count,
                         int32_t *channels);

static inline uint32_t fifb_record_words(int32_t kernel) {
    return kernel == FIFB_KERNEL_BLOCK  ? FIFB_BLOCK_WORDS
           : kernel == FIFB_KERNEL_WIDE ? FIFB_WIDE_WORDS
                                        : FIFB_DIRECT_WORDS;
}
#endif

#endif
