/* The portable twin of fifb_sections.S, which gives the formulas and number formats. */
#include "fifb_tree.h"

#if FIFB_TWINS
/* a1 times the last output, and a2 times the one before. */
FIFB_INLINE uint32_t fed_back(const uint32_t *memory, int32_t pair) {
    return fifb_times_low(memory[0], pair) + fifb_times_low(memory[1], fifb_high(pair));
}

FIFB_INLINE uint32_t remember(uint32_t *memory, uint32_t output) {
    memory[1] = memory[0];
    return memory[0] = output;
}

FIFB_INLINE void run(fifb_sections *job, fifb_work work, uint32_t form) {
    const int32_t first = job->feedback[0], second = job->feedback[1], third = job->feedback[2];
    const int32_t gains = job->gains;
    const uint32_t *sample = work.samples, *const end = sample + work.count;
    int32_t *total = fifb_after(job, job->sum);
    uint64_t sum = fifb_get64(total);
    uint32_t w[] = {job->memory[0][0], job->memory[0][1]},
             v[] = {job->memory[1][0], job->memory[1][1]};
    uint32_t y[] = {job->memory[2][0], job->memory[2][1]};

    do {
        FIFB_UNROLLED for (uint32_t n = 0; n < 4; n++) {
            const uint32_t oldest = w[1];

            remember(w, sample[n] + 4 * fed_back(w, first));
            if (form == FIFB_LIST_CENTRAL) {
                remember(v, fifb_shifted(w[0], FIFB_CENTRAL_SECOND_SHIFT) - v[1] +
                                fed_back(v, second));
                remember(y,
                         fifb_shifted(v[0], FIFB_CENTRAL_THIRD_SHIFT) - y[1] + fed_back(y, third));
            } else if (form == FIFB_LIST_SCALED) {
                remember(v, 4 * (fifb_times_low(w[0], gains) + fed_back(v, second)));
                remember(y, 4 * (fifb_times_low(v[0], fifb_high(gains)) + fed_back(y, third)));
            } else {
                const uint32_t quarter = fifb_times_low(w[0] + w[1], gains) +
                                         fifb_times_low(oldest, fifb_high(gains)) +
                                         fed_back(v, second);

                remember(v, 4 * quarter);
                remember(y, quarter + 4 * fed_back(y, third));
            }
            sum += fifb_square(y[0]);
        }
    } while ((sample += 4) != end);
    fifb_set64(total, sum);
    FIFB_UNROLLED for (uint32_t n = 0; n < 2; n++) {
        job->memory[0][n] = w[n], job->memory[1][n] = v[n], job->memory[2][n] = y[n];
    }
}

FIFB_INLINE void run_list(fifb_sections *job, uint32_t start, uint32_t end, uint32_t mask,
                          uint32_t form) {
    for (fifb_work work; (work = fifb_work_of(&job->node, start, end, mask)).count; job++) {
        run(job, work, form);
    }
}

FIFB_TWIN void fifb_run_central(fifb_sections *job, uint32_t start, uint32_t end, uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_CENTRAL);
}

FIFB_TWIN void fifb_run_scaled(fifb_sections *job, uint32_t start, uint32_t end, uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_SCALED);
}

FIFB_TWIN void fifb_run_with_zeros(fifb_sections *job, uint32_t start, uint32_t end,
                                   uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_WITH_ZEROS);
}
#endif
