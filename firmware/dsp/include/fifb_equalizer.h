/* An equaliser, of one of three kinds. The graphic kind follows a smooth curve through its sliders.
 * The other two put a gain on each band, and join the bands by the allpass synthesis (thesis eq.
 * 5.8) or by a direct sum (eq. 5.42). The table, like a bank's, holds state and must lie in RAM.
 *
 * An allpass or sum table has a bank's head, then a record for each resonator, then a control for
 * each. fifb_graphic.h lays out a graphic table. */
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
#define FIFB_GRAPHIC_MIN_GAIN (FIFB_UNITY_GAIN / 16) /* a little under -24 dB */

typedef struct {
    int32_t *table;
    uint32_t saturations; /* samples in which a value was clamped */
    uint32_t steps_left;  /* of the glide to new gains */
    uint32_t until_step;  /* samples */
    uint32_t clipped; /* graphic only: samples beyond full scale, which a converter would clip */
} fifb_equalizer;

/* Checks a table, and starts an equaliser on it from silence, with the gains that the table has.
 *
 *   equalizer  The state to fill in.
 *   table      The table, in RAM. It must stay where it is for as long as the equaliser runs.
 *   words      Its length, in 32-bit words.
 *
 * Returns FIFB_OK, or else what is wrong with the table, and then nothing has been written. */
fifb_status fifb_equalizer_init(fifb_equalizer *equalizer, int32_t *table, uint32_t words);

/* Returns `equalizer` to silence, clears its counts, and ends any glide at once. */
void fifb_equalizer_reset(fifb_equalizer *equalizer);

/* Converts hundredths of a dB to a gain. Values beyond -2400 or 2400 are clamped to those. */
int32_t fifb_equalizer_gain(int32_t hundredths_db);

/* Glides to new gains: over 4096 samples in a graphic equaliser, and over 2048 in the others.
 *
 *   equalizer  An equaliser that fifb_equalizer_init has started.
 *   gains      One for each band, as a factor in which FIFB_UNITY_GAIN is 1. The least is 0, or for
 *              a graphic one FIFB_GRAPHIC_MIN_GAIN. The most is table[FIFB_EQUALIZER_MAX_GAIN],
 *              which an export's header names as NAME_MAX_GAIN.
 *
 * Returns FIFB_OK, or FIFB_BAD_RANGE for any other gain, and then nothing changes.
 *
 * For a graphic equaliser this takes a millisecond or two, so call it from your main loop. An audio
 * interrupt on the same core may run fifb_equalizer_process meanwhile, with no lock: it takes up
 * all of the new gains, or none. An export has room for two sets, so calls may follow each other
 * with no pause. Never call this from an interrupt that can pre-empt the audio interrupt, or
 * another call of this function.
 *
 * For the other two kinds it is quick, and the audio interrupt must be masked while it runs. */
fifb_status fifb_equalizer_set_gains(fifb_equalizer *equalizer, const int32_t *gains);

/* Equalises samples, with no delay. Any split of a signal into calls gives the same bits, but a
 * graphic equaliser is quickest with multiples of 32.
 *
 *   equalizer  An equaliser that fifb_equalizer_init has started.
 *   samples    Q15: 32768 is full scale.
 *   count      The number of samples, which may be 0.
 *   output     Room for `count` samples. Their full scale is 1 << table[FIFB_HEAD_OUTPUT_BITS], and
 *              they may exceed it. */
void fifb_equalizer_process(fifb_equalizer *equalizer, const int16_t *samples, uint32_t count,
                            int32_t *output);

/* The same for Q31 samples, in which 2^31 is full scale. Unless the equaliser is graphic, they
 * are rounded to 16 bits. `output` may be `samples`. */
void fifb_equalizer_process32(fifb_equalizer *equalizer, const int32_t *samples, uint32_t count,
                              int32_t *output);

#ifdef __cplusplus
}
#endif
#endif

#endif
