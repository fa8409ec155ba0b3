/* The table of the thesis's two equalisers, as fifb_equalizer.h lays it out, and their kernels. */
#ifndef FIFB_SYNTHESIS_H
#define FIFB_SYNTHESIS_H

#include "fifb_equalizer.h"
#include "fifb_single_rate.h"

#ifndef __ASSEMBLER__
/* The direct sum's records end before `synthesis`. */
typedef struct {
    fifb_wide_record analysis;
    fifb_complex weight;
    fifb_complex synthesis;
} fifb_equalizer_record;

typedef struct {
    fifb_complex unit_weight;
    int32_t gain;
    int32_t step;
} fifb_equalizer_control;

FIFB_MEMBER_AT(fifb_loop, max_gain, FIFB_EQUALIZER_MAX_GAIN);
FIFB_MEMBER_AT(fifb_loop, output, FIFB_EQUALIZER_OUTPUT);
FIFB_MEMBER_AT(fifb_equalizer_record, weight, FIFB_EQUALIZER_WEIGHT);
FIFB_MEMBER_AT(fifb_equalizer_record, synthesis, FIFB_EQUALIZER_SYNTHESIS);
FIFB_SIZE_IS(fifb_equalizer_record, FIFB_ALLPASS_WORDS);
FIFB_MEMBER_AT(fifb_equalizer_control, gain, FIFB_CONTROL_GAIN);
FIFB_MEMBER_AT(fifb_equalizer_control, step, FIFB_CONTROL_STEP);
FIFB_SIZE_IS(fifb_equalizer_control, FIFB_CONTROL_WORDS);

static inline fifb_equalizer_record *fifb_equalizer_record_at(const fifb_loop *loop, bool allpass,
                                                              uint32_t number) {
    return (fifb_equalizer_record *)((int32_t *)fifb_records_of(loop) +
                                     number * (allpass ? FIFB_ALLPASS_WORDS : FIFB_SUM_WORDS));
}

/* Each runs count >= 1 samples, with one output for each, and returns the number that saturated. */
uint32_t fifb_sum_run(fifb_loop *loop, const int16_t *samples, uint32_t count, int32_t *output);
uint32_t fifb_allpass_run(fifb_loop *loop, const int16_t *samples, uint32_t count, int32_t *output);
#endif

#endif
