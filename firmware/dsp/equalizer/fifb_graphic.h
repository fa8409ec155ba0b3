/* The graphic equaliser's table, and what fifb_equalizer.c calls to run it. Positions count words.
 *
 *   the head    as below
 *   nodes       16 pairs of samples, the low resonators, 8 pairs of curves, the high resonators
 *   slabs       one for each low resonator, of which the first are short; and twice over, one for
 *               each curve and high resonator
 *   tunings     one for each resonator
 *   phases      a row for each resonator: what each slider adds to the angle of its weight c
 *   direct      one more row: what each adds to the logarithm of d
 *   sliders
 *
 * A row has a word for each slider: the factors on its level and on its slope, in Q14. */
#ifndef FIFB_GRAPHIC_H
#define FIFB_GRAPHIC_H

#include "fifb_equalizer.h"
#include "fifb_graphic_kernels.h"
#include "fifb_samples.h"

#define FIFB_GRAPHIC_LOWS 6    /* resonators that reach the samples through the curves */
#define FIFB_GRAPHIC_SHORTS 7  /* the first of those, which need only two pairs of curves */
#define FIFB_GRAPHIC_SINGLES 8 /* the next, which need four */
#define FIFB_GRAPHIC_MAX_GAIN 9
#define FIFB_GRAPHIC_HOLD 10    /* blocks of quiet after which the range may narrow by a bit */
#define FIFB_GRAPHIC_SILENT 11  /* so many of the solver's first taps are 0: a multiple of 4 */
#define FIFB_GRAPHIC_SOLVER 12  /* taps: the error's impulse response, but for its first 1 */
#define FIFB_GRAPHIC_PENDING 47 /* state, like all that follows: the next weights are ready */
#define FIFB_GRAPHIC_NEXT_SHIFT 48
#define FIFB_GRAPHIC_NEXT_BASE 49
#define FIFB_GRAPHIC_NEXT_TAPS 50
#define FIFB_GRAPHIC_RANGE 82 /* the loop runs on Q31 samples shifted down by this */
#define FIFB_GRAPHIC_PEAK 83  /* has every bit that a magnitude has had in this hold */
#define FIFB_GRAPHIC_HOLD_LEFT 84
#define FIFB_GRAPHIC_FILLED 85      /* samples of this block */
#define FIFB_GRAPHIC_SHIFT 86       /* the weights have been shifted down by this */
#define FIFB_GRAPHIC_FINAL_SHIFT 87 /* all that they need once the glide is over */
#define FIFB_GRAPHIC_BLOCKS_LEFT 88 /* of the glide */
#define FIFB_GRAPHIC_BASE 89        /* b, the lowest slider's gain */
#define FIFB_GRAPHIC_BASE_STEP 90
#define FIFB_GRAPHIC_TAPS 91       /* taps: what an error adds to the output within its block */
#define FIFB_GRAPHIC_TAP_STEPS 126 /* 32 words each, from here on */
#define FIFB_GRAPHIC_HELD 158      /* the block's samples, in Q31 */
#define FIFB_GRAPHIC_ERRORS 190
#define FIFB_GRAPHIC_SUMS 222 /* y - b x */
#define FIFB_GRAPHIC_HEAD_WORDS 254

#define FIFB_TUNING_POLE 0  /* z, in Q31 */
#define FIFB_TUNING_GAIN 2  /* g / z, which is real, in Q31 */
#define FIFB_TUNING_NEXT 3  /* state: the weight that the sliders last asked for */
#define FIFB_TUNING_FIRST 5 /* the slider at which the next field starts */
#define FIFB_TUNING_NEAR 6  /* part of a row: what each slider adds to the logarithm of |c| */
#define FIFB_TUNING_WORDS 16

#define FIFB_SLIDER_GAIN 0
#define FIFB_SLIDER_LEVEL 1 /* state: the gain's logarithm to base 2, in Q20 */
#define FIFB_SLIDER_SLOPE 2 /* state: the curve's, for each slider's width */
#define FIFB_SLIDER_WORDS 3

#define FIFB_GRAPHIC_PAIRS 16
#define FIFB_GRAPHIC_CURVES 8
#define FIFB_GRAPHIC_GLIDE_BLOCKS 128

/* Where the parts after the nodes begin, and where the table ends. */
typedef struct {
    uint32_t slabs, tunings, phases, sliders, end;
} fifb_graphic_places;

static inline fifb_graphic_places fifb_graphic_places_of(const int32_t *table) {
    const uint32_t count = (uint32_t)table[FIFB_HEAD_RESONATORS],
                   lows = (uint32_t)table[FIFB_GRAPHIC_LOWS],
                   bands = (uint32_t)table[FIFB_HEAD_BANDS];
    const uint32_t shorts = (uint32_t)table[FIFB_GRAPHIC_SHORTS];
    const uint32_t slabs = lows - shorts + 2 * (FIFB_GRAPHIC_CURVES + count - lows);
    fifb_graphic_places at;

    at.slabs = FIFB_GRAPHIC_HEAD_WORDS +
               (FIFB_GRAPHIC_PAIRS + FIFB_GRAPHIC_CURVES + count) * FIFB_NODE_WORDS;
    at.tunings = at.slabs + shorts * FIFB_GRAPHIC_SHORT_WORDS + slabs * FIFB_GRAPHIC_SLAB_WORDS;
    at.phases = at.tunings + count * FIFB_TUNING_WORDS;
    at.sliders = at.phases + (count + 1) * bands;
    at.end = at.sliders + bands * FIFB_SLIDER_WORDS;
    return at;
}

/* The node of a resonator, counting from the lowest. */
static inline int32_t *fifb_graphic_node(int32_t *table, uint32_t resonator) {
    const uint32_t curves =
        resonator < (uint32_t)table[FIFB_GRAPHIC_LOWS] ? 0 : FIFB_GRAPHIC_CURVES;

    return table + FIFB_GRAPHIC_HEAD_WORDS +
           (FIFB_GRAPHIC_PAIRS + curves + resonator) * FIFB_NODE_WORDS;
}

fifb_status fifb_graphic_check(const int32_t *table, uint32_t words);

/* Works out the next weights from a gain for each slider, or if `gains` is NULL, from the table's.
 */
fifb_status fifb_graphic_set_gains(int32_t *table, const int32_t *gains);

/* Returns to silence, and takes the next weights at once. */
void fifb_graphic_reset(int32_t *table);

void fifb_graphic_process(fifb_equalizer *equalizer, fifb_samples samples, int32_t *output);

#endif
