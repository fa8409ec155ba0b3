/* The band outputs of a staged table.
 *
 * A frame can fall inside a slow stage's block. That stage's outputs are then those at the end of
 * the block before, with each band's phase turned on by the lag. The table has a set of weights
 * for each lag that a usual hop gives. For any other, the turn is worked out here, from the word
 * that each band has after the sets: its centre, in 2^-32 of a turn for each input sample. */
#include "fifb_cascade.h"
#include "fifb_sines.h"

void fifb_cascade_frame(const fifb_staged *table, fifb_complex *frame) {
    for (uint32_t number = table->tier_count; number-- > 0;) {
        const fifb_tier *tier = table->tiers + number;

        if (tier->bands == 0) {
            continue;
        }
        const uint32_t period = (uint32_t)FIFB_STAGE_BLOCK << number;
        const uint32_t lag = table->position & (period - 1);
        const uint32_t unforeseen = lag & (((uint32_t)1 << tier->lag_bits) - 1);
        const fifb_windows windows = fifb_stage_windows(tier, lag);
        const uint32_t *centers = (const uint32_t *)fifb_stage_windows(tier, period).entries;

        fifb_window_q31(&windows, frame);
        for (uint32_t band = 0; unforeseen != 0 && band < windows.bands; band++) {
            fifb_turn(frame + band, centers[band] * unforeseen);
        }
        frame += windows.bands;
    }
}
