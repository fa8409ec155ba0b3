/* Takes the caller's samples into a buffer. */
#ifndef FIFB_IMPORT_H
#define FIFB_IMPORT_H

#include "fifb_twins.h"

#define FIFB_STAGE_BLOCK 8 /* the samples that every kernel behind a buffer takes at once */

#ifndef __ASSEMBLER__
#include <stdint.h>

/* Copies `blocks` >= 1 blocks of Q15 or Q31 samples to a buffer, as Q31 shifted down by `shift`. */
void fifb_import16(const int16_t *samples, uint32_t blocks, int32_t shift, int32_t *buffer);
void fifb_import32(const int32_t *samples, uint32_t blocks, int32_t shift, int32_t *buffer);
#endif

#endif
