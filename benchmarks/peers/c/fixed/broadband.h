/* The broadband levels of IEC 61672-1, as fifb's meter gives them. fixed/whole.py fills the table.
 */
#ifndef BROADBAND_H
#define BROADBAND_H

#include "levels.h"

#define STEP 256 /* Fast and Slow move this often, as in fifb's meter at 48 kHz */
#define BINS 768 /* of Fast's histogram: 16 for each doubling, up to a power of 2^62 */

enum { A, C, Z };

typedef struct {
    int32_t offset, offset_rate; /* Z is the input less this offset */
    int32_t offset_rest;         /* what rounding has left out of the offset */
    /* Pairs: C's high-pass rate and the low-pass zero; the low-pass feedback; A's two rates. */
    int32_t c_rate_and_zero, feedback, a_rates;
    int32_t c_means[2], low_pass[2], a_means[2];
    uint32_t c_peak, z_peak, overload, steps;
    uint32_t fast_rate, slow_rate;
    scale leq_gains[3], a_gain, c_peak_gain, z_peak_gain;
    int64_t energies[3];
    weighting fast, slow;
    uint16_t histogram[BINS];
} broadband;

void run_step(broadband *state, const int32_t *samples);
void report_broadband(broadband *state, const root_table roots, int32_t *frame);

#endif
