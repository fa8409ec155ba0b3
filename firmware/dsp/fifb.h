/* Fixed-point resonator filter banks, after G. Zhang, "Non-Uniform-Band Digital Filter Banks:
 * Design and Performance Analysis", Ph.D. thesis, University of Ottawa, 1992.
 *
 * A bank is one table of 32-bit words, made by the host. It holds the coefficients and the
 * state side by side, so it must lie in RAM, and each running bank needs its own copy. The
 * library has no heap, globals, floats or libc calls. */
#ifndef FIFB_H
#define FIFB_H

#include <stdint.h>

#include "fifb_table.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FIFB_OK = 0,
    FIFB_BAD_FORMAT = 1, /* not a table, or one of another format version */
    FIFB_BAD_SHAPE = 2,  /* a count or an index does not fit the table */
    FIFB_BAD_RANGE = 3   /* a coefficient is large enough to wrap an accumulator */
} fifb_status;

/* One band's output. Full scale is 1 << table[FIFB_HEAD_OUTPUT_BITS]. */
typedef struct {
    int32_t re;
    int32_t im;
} fifb_complex;

typedef struct {
    int32_t *table;
    uint32_t saturations; /* samples (blocks, for the block kernel) in which a value was clamped */
    uint32_t until_frame; /* samples that the kernel must still run before the next frame */
    uint32_t since_check; /* samples since it last looked for a limit cycle */
    uint32_t held_count;  /* samples of an unfinished block */
    int16_t held[FIFB_BLOCK];
} fifb_bank;

/* Checks a table of `words` words and starts `bank` on it, from silence. On failure nothing is
 * written. An accepted table cannot make a kernel wrap, or touch memory outside the table. */
fifb_status fifb_init(fifb_bank *bank, int32_t *table, uint32_t words);

/* Returns to silence and clears the saturation count. */
void fifb_reset(fifb_bank *bank);

/* The number of frames that the next `count` samples will complete. */
uint32_t fifb_frames(const fifb_bank *bank, uint32_t count);

/* Runs `count` Q15 samples and returns the number of frames written, each of
 * table[FIFB_HEAD_BANDS] values. Any split of a signal into calls gives the same bits. */
uint32_t fifb_process(fifb_bank *bank, const int16_t *samples, uint32_t count,
                      fifb_complex *frames);

#ifdef __cplusplus
}
#endif

#endif
