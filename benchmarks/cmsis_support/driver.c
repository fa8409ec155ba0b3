/* Runs one CMSIS-DSP cascade, chosen when it is compiled, a block at a time. */
#include "dsp/filtering_functions.h"

#define BLOCK 256

typedef struct {
    uint32_t stages;
    uint32_t shift;
    void *coefficients;
    void *state;
} settings;

void run(const settings *given, SAMPLE *in, SAMPLE *out, uint32_t count) {
    const INSTANCE cascade = {
        .numStages = given->stages,
        .pState = given->state,
        .pCoeffs = given->coefficients,
        .postShift = given->shift,
    };

    for (uint32_t done = 0; done < count; done += BLOCK) {
        FUNCTION(&cascade, in + done, out + done, count - done < BLOCK ? count - done : BLOCK);
    }
}
