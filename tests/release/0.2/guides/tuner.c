#include "guitar_bank.h"

#define BLOCK 64

void show(const char *note, int32_t cents); /* your display */

static guitar_instance tuner;

int tuner_start(void) { return guitar_init(&tuner) == FIFB_OK; }

/* Call this with each block from the ADC, as Q15. The ADC's bias need not be removed. */
void tuner_listen(const int16_t samples[BLOCK]) {
    fifb_pitch frames[BLOCK / GUITAR_HOP + 1];
    const uint32_t count = guitar_process(&tuner, samples, BLOCK, frames);

    for (uint32_t i = 0; i < count; i++) {
        char name[FIFB_NOTE_NAME_BYTES];

        if (frames[i].note == FIFB_NO_NOTE) {
            show("", 0);
        } else {
            show(fifb_note_name(frames[i].note, name), frames[i].cents_x100 / 100);
        }
    }
}
