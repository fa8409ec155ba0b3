/* Feeds a peer a block at a time, as an interrupt would. */
#include "peer.h"

typedef struct {
    uint32_t blocks, block_samples, frame_words;
} job;

uint32_t run(void *table, const sample *samples, result *frames, const job *given) {
    uint32_t written = 0;

    for (uint32_t n = 0; n < given->blocks; n++, samples += given->block_samples) {
        written += process(table, samples, frames + written * given->frame_words);
    }
    return written;
}
