/* The portable twin of fifb_sections.S, which gives the formulas and number formats. */
#include "fifb_passes.h"
#include "fifb_tree.h"

#if FIFB_TWINS
/* A section takes both products of an output when it is made, so that it is split only once. */
typedef struct {
    int32_t a1, a2;
    uint32_t next;  /* what the outputs so far add to the next one */
    uint32_t later; /* and to the one after that */
} section;

typedef enum { PLAIN, CENTRAL_SECOND, CENTRAL_THIRD, SCALED, QUARTERED } section_kind;

FIFB_INLINE void feed_back(section *s, uint32_t y, bool central) {
    s->next = s->later;
    s->later = central ? 0 - y : 0;
    fifb_add_two(y, s->a1, &s->next, s->a2, &s->later);
}

FIFB_INLINE void load(section *s, int32_t pair, const uint32_t *memory, bool central) {
    s->a1 = fifb_low(pair), s->a2 = fifb_high(pair);
    s->later = fifb_times_low(memory[1], s->a2) - (central ? memory[1] : 0);
    feed_back(s, memory[0], central);
}

/* A quartered section gives its sum before the shift. */
FIFB_INLINE void pass(section_kind kind, section *kept, uint32_t *memory, const fifb_run *input,
                      fifb_run *output, int32_t gain) {
    section s = {kept->a1, kept->a2, kept->next, kept->later};

    FIFB_PIN(s.a1);
    FIFB_PIN(s.a2);
    FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_RUN; n++) {
        const uint32_t x = input[n];
        const uint32_t y =
            kind == PLAIN            ? x + 4 * s.next
            : kind == CENTRAL_SECOND ? fifb_shifted(x, FIFB_CENTRAL_SECOND_SHIFT) + s.next
            : kind == CENTRAL_THIRD  ? fifb_shifted(x, FIFB_CENTRAL_THIRD_SHIFT) + s.next
            : kind == SCALED         ? 4 * (fifb_times_low(x, gain) + s.next)
                                     : 4 * (x + s.next);

        output[n] = kind == QUARTERED ? x + s.next : y;
        if (n >= FIFB_RUN - 2) {
            memory[FIFB_RUN - 1 - n] = y;
        }
        feed_back(&s, y, kind == CENTRAL_SECOND || kind == CENTRAL_THIRD);
    }
    kept->next = s.next, kept->later = s.later;
}

/* Each result goes two places before its value, where the two before the first value lie. */
FIFB_INLINE void add_zeros(fifb_run *values, int32_t gains) {
    const int32_t g0 = fifb_low(gains), g1 = fifb_high(gains);
    uint32_t before = values[0], last = values[1];

    FIFB_UNROLLED for (uint32_t n = 0; n < FIFB_RUN; n++) {
        const uint32_t oldest = fifb_times_low(before, g1), w = values[n + 2];

        values[n] = oldest + fifb_times_low(w + last, g0);
        before = last, last = w;
    }
}

FIFB_INLINE void run_band(fifb_band_job *job, fifb_work work, uint32_t form) {
    const uint32_t *const end = work.samples + work.count;
    const int32_t gains = job->gains;
    uint32_t *total = fifb_after(job, job->sum), sum[] = {total[0], total[1]}, memory[3][2];
    section s[3];

    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) {
        memory[n][0] = job->memory[n][0], memory[n][1] = job->memory[n][1];
        load(s + n, job->feedback[n], memory[n], n > 0 && form == FIFB_LIST_CENTRAL);
    }
    do {
        fifb_run values[FIFB_RUN + 2];

        if (form == FIFB_LIST_WITH_ZEROS) {
            values[0] = memory[0][1], values[1] = memory[0][0];
            pass(PLAIN, s, memory[0], work.samples, values + 2, 0);
            add_zeros(values, gains);
            pass(QUARTERED, s + 1, memory[1], values, values, 0);
            pass(PLAIN, s + 2, memory[2], values, values, 0);
        } else if (form == FIFB_LIST_SCALED) {
            pass(PLAIN, s, memory[0], work.samples, values, 0);
            pass(SCALED, s + 1, memory[1], values, values, fifb_low(gains));
            pass(SCALED, s + 2, memory[2], values, values, fifb_high(gains));
        } else {
            pass(PLAIN, s, memory[0], work.samples, values, 0);
            pass(CENTRAL_SECOND, s + 1, memory[1], values, values, 0);
            pass(CENTRAL_THIRD, s + 2, memory[2], values, values, 0);
        }
        fifb_add_squares(sum, values, FIFB_RUN);
    } while ((work.samples += FIFB_RUN) != end);
    total[0] = sum[0], total[1] = sum[1];
    FIFB_UNROLLED for (uint32_t n = 0; n < 3; n++) {
        job->memory[n][0] = memory[n][0], job->memory[n][1] = memory[n][1];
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
