/* The bits of release 0.2.0's banks, and of its sum and allpass equalisers. */
#include "allpass_bank.h"
#include "checksum.h"
#include "direct_bank.h"
#include "keys_bank.h"
#include "masked_bank.h"
#include "staged_bank.h"
#include "sum_bank.h"
#include "wide_bank.h"
#include "windowed_bank.h"

static void move_gains(fifb_equalizer *equalizer, uint32_t call) {
    int32_t gains[SUM_BANDS];
    for (uint32_t band = 0; band < SUM_BANDS; band++) {
        gains[band] = FIFB_UNITY_GAIN >> band;
    }
    if (call == 3) {
        printf("set_gains %d, ", (int)fifb_equalizer_set_gains(equalizer, gains));
    }
}

int main(void) {
    RUN(keys, KEYS, fifb_complex, (void)0);
    RUN(direct, DIRECT, fifb_complex, (void)0);
    RUN(wide, WIDE, fifb_complex, (void)0);
    RUN(staged, STAGED, fifb_complex, (void)0);
    RUN(windowed, WINDOWED, fifb_complex, (void)0);
    RUN(masked, MASKED, fifb_complex, (void)0);
    RUN(sum, SUM, int32_t, move_gains(&instance.state, call));
    RUN(allpass, ALLPASS, int32_t, move_gains(&instance.state, call));
    return 0;
}
