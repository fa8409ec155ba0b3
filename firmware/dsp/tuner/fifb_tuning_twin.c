/* The portable twin of fifb_tuning.S, which gives the formulas and number formats. */
#include "fifb_arithmetic.h"
#include "fifb_tuning.h"

#if FIFB_TWINS
/* SMMUL, on values that wrap. */
FIFB_INLINE uint32_t high(uint32_t a, uint32_t b) {
    return (uint32_t)fifb_times((int32_t)a, (int32_t)b, 32);
}

FIFB_INLINE int32_t filter_one(int32_t half_sample, uint32_t *offset, int32_t rate) {
    const uint32_t output = (uint32_t)half_sample - *offset;

    *offset += high(output, (uint32_t)rate);
    return (int32_t)output;
}

FIFB_TWIN void fifb_remove_offset16(const int16_t *samples, uint32_t count, int32_t *output,
                                    fifb_offset_filter *filter) {
    const int32_t rate = filter->rate;
    uint32_t offset = (uint32_t)filter->offset;

    for (uint32_t i = 0; i < count; i++) {
        output[i] = filter_one(samples[i] * (int32_t)32768, &offset, rate);
    }
    filter->offset = (int32_t)offset;
}

FIFB_TWIN void fifb_remove_offset32(const int32_t *samples, uint32_t count, int32_t *output,
                                    fifb_offset_filter *filter) {
    const int32_t rate = filter->rate;
    uint32_t offset = (uint32_t)filter->offset;

    for (uint32_t i = 0; i < count; i++) {
        output[i] = filter_one(samples[i] >> 1, &offset, rate);
    }
    filter->offset = (int32_t)offset;
}

FIFB_TWIN void fifb_follow_magnitudes(const int32_t *outputs, uint32_t *magnitudes,
                                      uint32_t count) {
    static const int16_t directions[][2] = {
        {32689, 3220}, {31433, 9535}, {28969, 15484}, {25391, 20838}};

    for (uint32_t band = 0; band < count; band++, outputs += 2) {
        const uint32_t re = fifb_quick_magnitude(outputs[0]), im = fifb_quick_magnitude(outputs[1]);
        uint32_t longest = 0;

        for (uint32_t n = 0; n < sizeof directions / sizeof *directions; n++) {
            const uint32_t length = fifb_times_low(re > im ? re : im, directions[n][0]) +
                                    fifb_times_low(re > im ? im : re, directions[n][1]);

            longest = length > longest ? length : longest;
        }
        magnitudes[band] = magnitudes[band] / 2 + longest;
    }
}

FIFB_TWIN uint32_t fifb_fold(const int32_t *ring, uint32_t mask, uint32_t end, uint32_t count,
                             int32_t *pairs) {
    const uint32_t step = 0x80000000u / count;
    uint32_t sizes = 0, start = end - 2 * count, u = step / 2 - step * count;

    for (; count > 0; count--, u += step, pairs += FIFB_PAIR_WORDS) {
        const uint32_t early = (uint32_t)ring[start++ & mask] << 3,
                       late = (uint32_t)ring[--end & mask] << 3;
        const uint32_t minus_v = high(u, u) << 1 ^ 0x80000000u;
        const uint32_t minus_cube = high(high(minus_v, minus_v), minus_v) << 2;
        const int32_t plain = (int32_t)(high(minus_cube, minus_v) << 1),
                      sloped = (int32_t)(high(minus_cube, u) << 1);
        const uint32_t re = fifb_times_word(late + early, plain),
                       im = fifb_times_word(late - early, plain);

        pairs[0] = (int32_t)re;
        pairs[1] = (int32_t)im;
        pairs[2] = (int32_t)fifb_times_word(late - early, sloped);
        pairs[3] = (int32_t)fifb_times_word(late + early, sloped);
        sizes |= (re ^ re << 1) | (im ^ im << 1);
    }
    return sizes;
}

/* `number` is that of the series: 0 and 1 for A's re and im, 2 and 3 for B's. */
static void sum_series(const int32_t *terms, uint32_t count, fifb_series_job *job,
                       uint32_t number) {
    const int32_t gain = job->gain, cosine = job->cosines[number / 2];
    uint32_t even = 0, odd = 0;

    for (uint32_t n = 0; n < count; n += 2, terms += 2 * FIFB_PAIR_WORDS) {
        const uint32_t first = (uint32_t)terms[0], second = (uint32_t)terms[FIFB_PAIR_WORDS];

        even += n & 2 ? fifb_minus_word(first, gain) : fifb_times_word(first, gain);
        even -= fifb_times_word(odd, cosine) << 2;
        odd += n & 2 ? fifb_minus_word(second, gain) : fifb_times_word(second, gain);
        odd += fifb_times_word(even, cosine) << 2;
    }
    job->sums[number][0] = even;
    job->sums[number][1] = odd;
}

FIFB_TWIN void fifb_sum_both_windows(const int32_t *pairs, uint32_t count, fifb_series_job *job) {
    for (uint32_t number = 0; number < 4; number++) {
        sum_series(pairs + number, count, job, number);
    }
}

FIFB_TWIN void fifb_sum_plain_twice(const int32_t *pairs, uint32_t count, fifb_series_job *job) {
    for (uint32_t number = 0; number < 4; number++) {
        sum_series(pairs + number % 2, count, job, number);
    }
}
#endif
