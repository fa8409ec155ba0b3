/* The bits of release 0.2.0's tuner. It reads nothing in noise, so a note is added. */
#include "checksum.h"
#include "guitar_bank.h"

/* A sawtooth of 111.1 Hz, over the samples at 1/64 of their level. */
static void add_note(uint32_t call) {
    static int32_t time;
    for (uint32_t n = 0; n < CALL - call % 7; n++, time++) {
        samples32[n] = samples32[n] / 64 + (time % 144 - 72) * (1 << 23);
        samples16[n] = (int16_t)(samples32[n] >> 16);
    }
}

int main(void) {
    RUN(guitar, GUITAR, fifb_pitch, add_note(call));
    return 0;
}
