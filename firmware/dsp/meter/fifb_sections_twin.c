/* The portable twin of fifb_sections.S, which gives the formulas and number formats. */
#include "fifb_in_turn.h"
#include "fifb_tree.h"

#if FIFB_TWINS
typedef struct {
    int32_t a1, a2;
    uint32_t last, before;
} section;

FIFB_INLINE uint32_t feedback(const section *s) {
    return fifb_times_low(s->last, s->a1) + fifb_times_low(s->before, s->a2);
}

FIFB_INLINE uint32_t central_feedback(const section *s) {
    return fifb_times_low(s->last, s->a1) - fifb_times_unsigned(s->before, (uint16_t)s->a2);
}

FIFB_INLINE uint32_t keep(section *s, uint32_t y) {
    s->before = s->last;
    return s->last = fifb_finished(y);
}

FIFB_INLINE uint32_t filter(section *s, uint32_t x, int32_t g0, int32_t g1, uint32_t form) {
    const uint32_t oldest = s->before, w = keep(s, x + 4 * feedback(s));

    if (form == FIFB_LIST_CENTRAL) {
        x = keep(s + 1, fifb_shifted(w, FIFB_CENTRAL_SECOND_SHIFT) + central_feedback(s + 1));
        return keep(s + 2, fifb_shifted(x, FIFB_CENTRAL_THIRD_SHIFT) + central_feedback(s + 2));
    }
    if (form == FIFB_LIST_SCALED) {
        x = keep(s + 1, 4 * (fifb_times_low(w, g0) + feedback(s + 1)));
        return keep(s + 2, 4 * (fifb_times_low(x, g1) + feedback(s + 2)));
    }
    x = fifb_times_low(w + s->before, g0) + fifb_times_low(oldest, g1) + feedback(s + 1);
    keep(s + 1, 4 * x);
    return keep(s + 2, x + 4 * feedback(s + 2));
}

FIFB_INLINE void run_band(fifb_band_job *job, fifb_work work, uint32_t form) {
    const uint32_t *const end = work.samples + work.count;
    const int32_t g0 = fifb_low(job->gains), g1 = fifb_high(job->gains);
    int32_t *total = fifb_after(job, job->sum);
    uint64_t sum = fifb_get64(total);
    section s[3];

    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) {
        const int32_t pair = job->feedback[n];

        s[n] = (section){fifb_low(pair), fifb_high(pair), job->memory[n][0], job->memory[n][1]};
    }
    do {
        FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_STAGE_BLOCK; n++) {
            sum = fifb_add_square(sum, filter(s, work.samples[n], g0, g1, form));
        }
    } while ((work.samples += FIFB_STAGE_BLOCK) != end);
    fifb_set64(total, sum);
    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) {
        job->memory[n][0] = s[n].last, job->memory[n][1] = s[n].before;
    }
}

FIFB_INLINE void run_list(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t mask,
                          uint32_t form) {
    for (fifb_work work; (work = fifb_work_of(&job->node, start, end, mask)).count; job++) {
        run_band(job, work, form);
    }
}

FIFB_TWIN void fifb_run_central(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_CENTRAL);
}

FIFB_TWIN void fifb_run_scaled(fifb_band_job *job, uint32_t start, uint32_t end, uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_SCALED);
}

FIFB_TWIN void fifb_run_with_zeros(fifb_band_job *job, uint32_t start, uint32_t end,
                                   uint32_t mask) {
    run_list(job, start, end, mask, FIFB_LIST_WITH_ZEROS);
}
#endif
