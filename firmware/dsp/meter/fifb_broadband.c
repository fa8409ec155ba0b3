#include "fifb_broadband.h"

#include "fifb_check.h"

enum { A, C, Z };

#define MOST_POWER ((uint64_t)1 << 62)
#define LOWEST_BIN ((62 << FIFB_BROAD_BIN_BITS) - FIFB_BROAD_BINS + 1) /* as a logarithm */

static uint32_t *histogram_of(fifb_broad *broad) {
    return (uint32_t *)fifb_broadband_scratch(broad) + fifb_broadband_step_samples(broad);
}

uint32_t fifb_broadband_words(const fifb_broad *broad) {
    return broad->trace <= FIFB_BROAD_MAX_TRACE && broad->step_bits <= 8 && broad->packed <= 1
               ? FIFB_WORDS_OF(*broad) + broad->trace + fifb_broadband_step_samples(broad) +
                     ((uint32_t)FIFB_BROAD_BINS >> broad->packed)
               : 0;
}

bool fifb_broadband_check(const fifb_broad *broad) {
    return broad->sections <= FIFB_MAX_BIQUADS && fifb_within(broad->offset, -1000000, 1000000) &&
           fifb_within(broad->rate_db, -1000000, 1000000) &&
           (broad->gains[A].shift | broad->gains[C].shift | broad->gains[Z].shift) < 32;
}

void fifb_broadband_settle(fifb_broad *broad, int32_t input) {
    for (uint32_t i = 0; i < broad->sections; i++) {
        input = fifb_biquad_settle(broad->correction + i, input);
    }
    broad->filter.carry = 0;
    FIFB_CLEAR(broad->filter.integrals);
    FIFB_CLEAR(broad->filter.memory);
    broad->filter.integrals[0] = (uint32_t)(input >> FIFB_WEIGHTING_SHIFT);
}

void fifb_broadband_restart(fifb_broad *broad) {
    fifb_set64(broad->fast.now, 0);
    fifb_set64(broad->slow.now, 0);
}

static void start_interval(fifb_broad *broad) {
    broad->filter.z_peak = broad->filter.c_peak = broad->steps = broad->overload = 0;
    FIFB_CLEAR(broad->energies);
    fifb_set64(broad->samples, 0);
    fifb_restart_extremes(&broad->fast);
    fifb_restart_extremes(&broad->slow);
}

void fifb_broadband_reset(fifb_broad *broad) {
    const uint32_t settings = offsetof(fifb_broad, energies) / sizeof(int32_t);

    fifb_broadband_settle(broad, 0);
    fifb_set64(broad->filter.a_sum, 0);
    fifb_set64(broad->filter.c_sum, 0);
    fifb_set64(broad->filter.z_sum, 0);
    fifb_clear((int32_t *)broad + settings, fifb_broadband_words(broad) - settings);
    start_interval(broad);
}

/* Runs samples through the correction into the scratch words, as Q31. Returns 1 on an overload. */
FIFB_APART uint32_t correct(fifb_broad *broad, fifb_samples samples, int32_t *scratch) {
    uint32_t overload = 0;

    for (uint32_t n = 0; n < samples.count; n++) {
        const int32_t x = scratch[n] = fifb_sample_at(samples, n);

        fifb_add_clamped(x, (int32_t)fifb_times_low((uint32_t)x, broad->filter.z_rate), &overload);
    }
    for (uint32_t i = 0; i < broad->sections; i++) {
        fifb_biquad_run(broad->correction + i, scratch, samples.count);
    }
    return overload;
}

/* A high-pass section whose rate is 1 / (the samples so far) takes off the mean of them all. */
void fifb_broadband_run(fifb_broad *broad, fifb_samples samples, uint32_t at, uint32_t unsettled) {
    fifb_weighting_filter *filter = &broad->filter;
    int32_t *scratch = fifb_broadband_scratch(broad) + at;
    const int32_t usual_rate = filter->z_rate;

    if (unsettled > 0 && 0x10000 / unsettled > (uint32_t)fifb_high(usual_rate)) {
        filter->z_rate = fifb_pair(usual_rate, (int32_t)(0x10000 / unsettled));
    }
    if (broad->sections > 0) {
        broad->overload |= correct(broad, samples, scratch);
        fifb_weigh_first32(filter, scratch, samples.count, scratch);
    } else if (samples.bytes == sizeof(int16_t)) {
        broad->overload |= fifb_weigh_first16(filter, samples.next, samples.count, scratch);
    } else {
        broad->overload |= fifb_weigh_first32(filter, samples.next, samples.count, scratch);
    }
    filter->z_rate = usual_rate;
    fifb_weigh_second(filter, scratch, samples.count);
    fifb_set64(broad->samples, fifb_get64(broad->samples) + samples.count);
}

/* The power that a whole step's sum of squares stands for. */
static uint64_t to_power(const fifb_broad *broad, uint32_t weighting, uint64_t sum) {
    const uint64_t scaled = fifb_scale_power(sum, broad->gains[weighting].factor);
    const uint32_t shift = broad->gains[weighting].shift;

    return scaled < MOST_POWER >> shift ? scaled << shift : MOST_POWER;
}

static void move_sum(int32_t *sum, int32_t *energy) {
    fifb_add96(energy, fifb_get64(sum));
    fifb_set64(sum, 0);
}

/* Moves the filters' sums into the interval's energies, and A's also into the step's sum. */
static void collect(fifb_broad *broad) {
    fifb_set64(broad->step_sum, fifb_get64(broad->step_sum) + fifb_get64(broad->filter.a_sum));
    move_sum(broad->filter.a_sum, broad->energies[A]);
    move_sum(broad->filter.c_sum, broad->energies[C]);
    move_sum(broad->filter.z_sum, broad->energies[Z]);
}

static uint32_t bin_of(uint64_t power) {
    const int32_t bin = (fifb_log2(power) >> (16 - FIFB_BROAD_BIN_BITS)) - LOWEST_BIN;

    return bin < 0 ? 0 : fifb_smaller((uint32_t)bin, FIFB_BROAD_BINS - 1);
}

void fifb_broadband_step(fifb_broad *broad) {
    collect(broad);
    const uint64_t power = to_power(broad, A, fifb_get64(broad->step_sum));
    const uint64_t fast = fifb_follow(&broad->fast, power, broad->fast_rate);
    const uint32_t step = broad->steps++, bin = bin_of(fast);

    fifb_follow(&broad->slow, power, broad->slow_rate);
    fifb_set64(broad->step_sum, 0);
    histogram_of(broad)[bin >> broad->packed] += bin & broad->packed ? 0x10000 : 1;
    if (step < broad->trace) {
        broad->rest[step] = fifb_root(fast);
    }
}

/* The amplitude in the middle of a bin: 2 to the half of its logarithm. */
static int32_t bin_amplitude(uint32_t bin) {
    const uint32_t logarithm = bin + LOWEST_BIN, doubling = 2 << FIFB_BROAD_BIN_BITS;
    uint32_t value = 2170868212u; /* 2^(1/64), in Q31 */

    for (uint32_t left = logarithm % doubling; left > 0; left--) {
        value += (uint32_t)(fifb_unsigned_product(value, 94047537u) >> 32); /* 2^(1/32) - 1 */
    }
    return logarithm / doubling >= 31 ? INT32_MAX : (int32_t)(value >> (31 - logarithm / doubling));
}

/* Finds the levels that Fast exceeded for 10, 50 and 90% of the steps, and clears the histogram.
 * None lies outside the extremes, so a steady level reads true. */
static void find_percentiles(fifb_broad *broad, fifb_broadband *result) {
    int32_t *found[] = {&result->laf10, &result->laf50, &result->laf90};
    uint32_t *histogram = histogram_of(broad);
    const uint32_t packed = broad->packed;
    const uint64_t steps = broad->steps;
    uint32_t bin = fifb_smaller(bin_of(fifb_get64(broad->fast.highest)) + 2, FIFB_BROAD_BINS);
    uint32_t above = 0, next = 0;

    result->laf10 = result->laf50 = result->laf90 = result->laf;
    while (above < steps && bin-- > 0) {
        uint32_t *word = histogram + (bin >> packed);

        if (*word == 0) {
            bin &= ~packed;
            continue;
        }
        above +=
            bin & packed ? *word >> 16 : *word; /* a high half has been cleared before its low */
        *word &= bin & packed ? 0xFFFF : 0;
        for (; next < 3 && 10 * (uint64_t)above >= (1 + 4 * next) * steps; next++) {
            const int32_t level = bin == 0 ? 0 : bin_amplitude(bin);

            *found[next] = level > result->laf_max   ? result->laf_max
                           : level < result->laf_min ? result->laf_min
                                                     : level;
        }
    }
}

/* The divisor must fit 24 bits, so a long interval's energy and samples are halved together. */
static int32_t equivalent_level(fifb_broad *broad, uint32_t weighting) {
    int32_t *energy = broad->energies[weighting];
    uint64_t samples = fifb_get64(broad->samples);

    for (; samples >> 24 != 0; samples >>= 1) {
        fifb_set64(energy, fifb_get64(energy) >> 1 | (uint64_t)(uint32_t)energy[2] << 63);
        energy[2] = (int32_t)((uint32_t)energy[2] >> 1);
    }
    const uint64_t mean = fifb_take_mean(energy, (uint32_t)samples);

    return fifb_root(to_power(broad, weighting, mean << broad->step_bits));
}

/* A peak counts as if it lasted, so a sine's is 3.01 dB above its level. */
static int32_t peak_level(const fifb_broad *broad, uint32_t weighting, uint32_t peak) {
    const uint64_t square = fifb_square(peak), most = UINT64_MAX >> broad->step_bits;

    return fifb_root(
        to_power(broad, weighting, (square < most ? square : most) << broad->step_bits));
}

void fifb_broadband_finish(fifb_broad *broad) {
    fifb_broadband *result = &broad->result;

    collect(broad);
    result->laeq = equivalent_level(broad, A);
    result->lceq = equivalent_level(broad, C);
    result->lzeq = equivalent_level(broad, Z);
    fifb_read_weighting(&broad->fast, fifb_root, &result->laf, &result->laf_max, &result->laf_min);
    fifb_read_weighting(&broad->slow, fifb_root, &result->las, &result->las_max, &result->las_min);
    result->lc_peak = peak_level(broad, C, broad->filter.c_peak >> 2);
    result->lz_peak = peak_level(broad, Z, broad->filter.z_peak);
    find_percentiles(broad, result);
    result->overload = (int32_t)broad->overload;
    broad->duration = fifb_thousandths_db(fifb_get64(broad->samples)) - broad->rate_db;
    for (uint32_t step = broad->steps; step < broad->trace; step++) {
        broad->rest[step] = 0;
    }
    start_interval(broad);
}
