/* The portable twin of fifb_import.S. */
#include "fifb_compiler.h"
#include "fifb_import.h"

#if FIFB_TWINS
FIFB_TWIN void fifb_import16(const int16_t *samples, uint32_t blocks, int32_t shift,
                             int32_t *buffer) {
    do {
        FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_STAGE_BLOCK; n++) {
            buffer[n] = (int32_t)((uint32_t)(int32_t)samples[n] << (16 - shift));
        }
        samples += FIFB_STAGE_BLOCK, buffer += FIFB_STAGE_BLOCK;
    } while (--blocks > 0);
}

FIFB_TWIN void fifb_import32(const int32_t *samples, uint32_t blocks, int32_t shift,
                             int32_t *buffer) {
    do {
        FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_STAGE_BLOCK; n++) {
            buffer[n] = samples[n] >> shift;
        }
        samples += FIFB_STAGE_BLOCK, buffer += FIFB_STAGE_BLOCK;
    } while (--blocks > 0);
}
#endif
