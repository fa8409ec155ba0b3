#include "noise_bank.h"

static noise_instance noise;
static fifb_levels bands[NOISE_FRAME]; /* from 20 Hz up, and then their total */

void show(int32_t laeq, int32_t lc_peak, int32_t at_1_khz, int32_t overload);

int start(void) { return noise_self_test(&noise); } /* 0 if it passes; it also initialises */

void on_microphone(const int32_t samples[256]) { /* 24 bits from I2S, left-justified */
    if (noise_process32(&noise, samples, 256, bands) > 0) {
        const fifb_broadband *whole = fifb_meter_broadband(&noise.state);

        show(fifb_meter_db(&noise.state, whole->laeq), /* 9400 is 94.00 dB */
             fifb_meter_db(&noise.state, whole->lc_peak),
             fifb_meter_db(&noise.state, bands[17].leq), whole->overload);
    }
}
