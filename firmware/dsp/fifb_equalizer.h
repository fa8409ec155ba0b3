/* An equaliser: the analysis bank, a gain on each band, and the allpass synthesis (thesis eq. 5.8)
 * or the direct sum (eq. 5.42). Its table, like a bank's, holds state and must lie in RAM.
 *
 * The table starts with a bank's head. Then come one record per resonator, and one control each. */
#ifndef FIFB_EQUALIZER_H
#define FIFB_EQUALIZER_H

#include "fifb_table.h"

#define FIFB_EQUALIZER_MAX_GAIN 9 /* in the head */
#define FIFB_EQUALIZER_OUTPUT 10  /* in the head: state, the last output, negated and scaled */
#define FIFB_EQUALIZER_ERROR_BITS 25
#define FIFB_EQUALIZER_GAIN_BITS 27
#define FIFB_EQUALIZER_RAMP_STEPS 128
#define FIFB_EQUALIZER_RAMP_STEP_SAMPLES 16

/* A record is the wide kernel's, then these, two words (re, im) each. */
#define FIFB_EQUALIZER_WEIGHT 6    /* state: the unit weight times the present gain */
#define FIFB_EQUALIZER_SYNTHESIS 8 /* allpass only: state */
#define FIFB_SUM_WORDS 8
#define FIFB_ALLPASS_WORDS 10

#define FIFB_CONTROL_UNIT_WEIGHT 0 /* two words (re, im) */
#define FIFB_CONTROL_GAIN 2        /* where the band's gain is, or is going */
#define FIFB_CONTROL_STEP 3        /* state */
#define FIFB_CONTROL_WORDS 4

#ifndef __ASSEMBLER__
#include "fifb.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FIFB_UNITY_GAIN ((int32_t)1 << FIFB_EQUALIZER_GAIN_BITS)

typedef struct {
    int32_t *table;
    uint32_t saturations; /* samples in which a value was clamped */
    uint32_t steps_left;  /* of the glide to new gains */
    uint32_t until_step;  /* samples */
} fifb_equalizer;

/* As fifb_init. The gains start as the table has them. */
fifb_status fifb_equalizer_init(fifb_equalizer *equalizer, int32_t *table, uint32_t words);

/* Returns to silence, clears the saturation count, and ends any glide at once. */
void fifb_equalizer_reset(fifb_equalizer *equalizer);

/* Glides over 2048 samples to one new gain for each band, from 0 to the table's
 * FIFB_EQUALIZER_MAX_GAIN. Any other value gives FIFB_BAD_RANGE, and changes nothing. */
fifb_status fifb_equalizer_set_gains(fifb_equalizer *equalizer, const int32_t *gains);

/* One output for each Q15 sample. Full scale is 1 << table[FIFB_HEAD_OUTPUT_BITS], with room above
 * it. Any split of a signal into calls gives the same bits. */
void fifb_equalizer_process(fifb_equalizer *equalizer, const int16_t *samples, uint32_t count,
                            int32_t *output);

#ifdef __cplusplus
}
#endif
#endif

#endif
