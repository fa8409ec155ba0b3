/* The bits of release 0.2.0's graphic equaliser, through a glide. */
#include "checksum.h"
#include "tone_bank.h"

static void move_sliders(fifb_equalizer *equalizer, uint32_t call) {
    int32_t gains[TONE_BANDS];
    for (int32_t band = 0; band < TONE_BANDS; band++) {
        gains[band] = fifb_equalizer_gain(300 * (band % 5 - 2));
    }
    if (call == 3) {
        printf("set_gains %d, ", (int)fifb_equalizer_set_gains(equalizer, gains));
    }
}

int main(void) {
    RUN(tone, TONE, int32_t, move_sliders(&instance.state, call));
    return 0;
}
