/* The graphic equaliser's kernels, and the nodes that they work on. fifb_graphic_kernels.S gives
 * the formulas. Positions count 32-bit words. */
#ifndef FIFB_GRAPHIC_KERNELS_H
#define FIFB_GRAPHIC_KERNELS_H

#include "fifb_table.h"
#include "fifb_twins.h"

#define FIFB_GRAPHIC_BLOCK 32
#define FIFB_GRAPHIC_SLAB_WORDS 8  /* a slab has 8 even taps and 8 odd, two to a word */
#define FIFB_GRAPHIC_SHORT_WORDS 4 /* a short one has 2 even taps and 2 odd, a word each */
#define FIFB_GRAPHIC_TAPS_BEFORE 3 /* the zeros that must come before a convolution's taps */
#define FIFB_GRAPHIC_DRIVE_SHIFT 5 /* up, after the gain; but 0 with a short slab */
#define FIFB_GRAPHIC_FOLD_SHIFT 3
#define FIFB_GRAPHIC_OUTPUT_SHIFT 5 /* from Q31 to the output */

/* A node is a resonator. It may also be a curve or a pair of samples, which have only the first
 * six words. Even parts go with a resonator's real part, and odd ones with its imaginary part. */
#define FIFB_NODE_PARTS 0  /* even, even and weighted, odd, odd and weighted */
#define FIFB_NODE_DRIVE 4  /* even and odd: what a block's errors add up to for this node */
#define FIFB_NODE_GAIN 6   /* in 2^-32 */
#define FIFB_NODE_TURN 7   /* z^32, in Q31 */
#define FIFB_NODE_WEIGHT 9 /* state: (c - b) z^32 / 2^shift, in Q31 */
#define FIFB_NODE_STEP 11  /* state: what a glide adds to that in each block */
#define FIFB_NODE_WORDS 13

#ifndef __ASSEMBLER__
#include "fifb_products.h"

/* In these, `count` nodes from `nodes` on have a slab each from `taps` on, which joins them to the
 * nodes from `others` on. `count` is at least 1. */

/* Sets four others' parts from those of the nodes. For the next four, `taps` is 2 words further. */
void fifb_graphic_gather(const int32_t *nodes, const int32_t *taps, uint32_t count,
                         int32_t *others);

/* These set the nodes' drives from those of eight others; add to them; and set them from four. */
void fifb_graphic_spread(int32_t *nodes, const int32_t *taps, uint32_t count,
                         const int32_t *others);
void fifb_graphic_spread_more(int32_t *nodes, const int32_t *taps, uint32_t count,
                              const int32_t *others);
void fifb_graphic_spread_half(int32_t *nodes, const int32_t *taps, uint32_t count,
                              const int32_t *others);

/* Takes resonators on by a block. The second first adds their steps to their weights. */
void fifb_graphic_turn(int32_t *nodes, uint32_t count);
void fifb_graphic_turn_gliding(int32_t *nodes, uint32_t count);

/* A short slab joins a node to only two others. The first of these adds to their parts. The other
 * two spread and turn at once. */
void fifb_graphic_gather_short(const int32_t *nodes, const int32_t *taps, uint32_t count,
                               int32_t *others);
void fifb_graphic_turn_short(int32_t *nodes, const int32_t *taps, uint32_t count,
                             const int32_t *others);
void fifb_graphic_turn_short_gliding(int32_t *nodes, const int32_t *taps, uint32_t count,
                                     const int32_t *others);

/* Sets the drives of the 16 pairs of samples from a block's errors. */
void fifb_graphic_fold(int32_t *pairs, const int32_t *errors);

/* `held` is a block of Q31 samples x, and two more blocks follow it. This sets the second to
 * (x >> range) - p and the third to q, from the pairs' parts. */
void fifb_graphic_unfold(const int32_t *pairs, int32_t *held, int32_t range);

/* An output in Q31, which may lie beyond full scale: b x, and its word of the third block. */
static inline int64_t fifb_graphic_sample(const int32_t *held, int32_t base, int32_t scale) {
    const int32_t direct = (int32_t)((int64_t)fifb_product(*held, base) >> 32);

    return (int64_t)direct * (1 << FIFB_GRAPHIC_OUTPUT_SHIFT) +
           (int64_t)fifb_product(held[2 * FIFB_GRAPHIC_BLOCK], scale);
}

/* Writes `count` >= 1 of those as outputs. Returns 0, unless one was beyond full scale and wrapped.
 */
uint32_t fifb_graphic_output(const int32_t *held, uint32_t count, int32_t *output, int32_t base,
                             int32_t scale);

/* sums[k] += values[j] taps[k - j] for each j <= k < count, with taps in 2^-32. `count` is a
 * multiple of 4, and not 0. `sums` may be `values`, or start further on in them. */
void fifb_graphic_convolve(int32_t *sums, const int32_t *values, const int32_t *taps,
                           uint32_t count);
#endif

#endif
