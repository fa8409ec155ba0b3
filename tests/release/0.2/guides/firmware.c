#include "keys_bank.h"

static keys_instance keys; /* all the RAM that it needs, besides the stack */
static fifb_complex frame[KEYS_BANDS];

int start(void) { return keys_self_test(&keys); } /* 0 if it passes; it also initialises */

void on_samples(const int16_t samples[KEYS_HOP]) {
    keys_process(&keys, samples, KEYS_HOP, frame); /* KEYS_FULL_SCALE is an amplitude of 1 */
}
