#include "tone_bank.h"

static tone_instance tone;

int start(void) { return tone_self_test(&tone); } /* 0 if it passes; it also initialises */

/* In the audio interrupt. It works in place, and adds no delay. */
void on_audio(int32_t samples[64]) {
    tone_process32(&tone, samples, 64, samples);
    for (int n = 0; n < 64; n++) { /* the output may exceed full scale, so clamp it to Q31 */
        const int32_t y = samples[n], most = TONE_FULL_SCALE - 1;

        samples[n] = (y > most ? most : y < -most ? -most : y) * (INT32_MAX / most);
    }
}

/* In the main loop, with no lock. Each slider is in hundredths of a dB. */
void on_sliders(const int16_t sliders[TONE_BANDS]) {
    int32_t gains[TONE_BANDS];

    for (int i = 0; i < TONE_BANDS; i++) {
        gains[i] = fifb_equalizer_gain(sliders[i]);
    }
    fifb_equalizer_set_gains(&tone.state, gains);
}

int clip_light(void) { return tone.state.clipped > 0; }
