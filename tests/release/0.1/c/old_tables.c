/* Runs a table of each kind that release 0.1.0 exported, and prints a checksum of its frames. The
 * signal is noise, a full-scale square wave and silence, in calls of uneven length. */
#include <stdio.h>

#include "allpass_bank.h"
#include "block_bank.h"
#include "direct_bank.h"
#include "meter_bank.h"
#include "ragged_bank.h"
#include "sum_bank.h"
#include "wide_bank.h"

#define CALL 250
#define CALLS 48

static int16_t samples[CALLS][CALL];
static union {
    fifb_complex bands[CALL * 8];
    fifb_levels levels[METER_FRAME];
    int32_t words[CALL * 16];
} frames;

static uint32_t add(uint32_t checksum, uint32_t words) {
    for (uint32_t i = 0; i < words; i++) {
        checksum = checksum * 16777619u + (uint32_t)frames.words[i];
    }
    return checksum;
}

static void print(uint32_t checksum, uint32_t saturations) {
    printf("checksum %08lx, %lu saturations\n", (unsigned long)checksum,
           (unsigned long)saturations);
}

static void run_bank(fifb_bank *bank, uint32_t bands) {
    uint32_t checksum = 0;
    for (uint32_t n = 0; n < CALLS; n++) {
        checksum =
            add(checksum, 2 * bands * fifb_process(bank, samples[n], CALL - n, frames.bands));
    }
    print(checksum, bank->saturations);
}

static void run_equalizer(fifb_equalizer *equalizer, uint32_t bands) {
    int32_t gains[8];
    uint32_t checksum = 0;
    for (uint32_t band = 0; band < bands; band++) {
        gains[band] = FIFB_UNITY_GAIN >> band;
    }
    for (uint32_t n = 0; n < CALLS; n++) {
        if (n == 3) {
            printf("set_gains %d, ", (int)fifb_equalizer_set_gains(equalizer, gains));
        }
        fifb_equalizer_process(equalizer, samples[n], CALL - n, frames.words);
        checksum = add(checksum, CALL - n);
    }
    print(checksum, equalizer->saturations);
}

static void run_meter(fifb_meter *meter, uint32_t bands) {
    uint32_t checksum = 0;
    for (uint32_t n = 0; n < CALLS; n++) {
        const uint32_t written = fifb_meter_process(meter, samples[n], CALL - n, frames.levels);
        checksum = add(checksum, 7 * (bands + 1) * written);
    }
    print(checksum, meter->saturations);
}

#define RUN(name, run, bands)                                                                      \
    do {                                                                                           \
        static name##_instance instance;                                                           \
        printf(#name ": self-test %d, ", name##_self_test(&instance));                             \
        run(&instance.state, bands);                                                               \
    } while (0)

int main(void) {
    uint32_t noise = 1;
    for (uint32_t n = 0; n < CALL * CALLS * 3 / 4; n++) {
        noise = noise * 1664525u + 1013904223u;
        const int32_t square = n % 16 < 8 ? INT16_MAX : INT16_MIN;
        samples[n / CALL][n % CALL] =
            (int16_t)(n < CALL * CALLS / 2 ? (int32_t)(noise >> 16) - 32768 : square);
    }
    RUN(direct, run_bank, DIRECT_BANDS);
    RUN(wide, run_bank, WIDE_BANDS);
    RUN(block, run_bank, BLOCK_BANDS);
    RUN(ragged, run_bank, RAGGED_BANDS);
    RUN(sum, run_equalizer, SUM_BANDS);
    RUN(allpass, run_equalizer, ALLPASS_BANDS);
    RUN(meter, run_meter, METER_BANDS);
    return 0;
}
