#include "fifb_broadband.h"

#include "fifb_check.h"
#include "fifb_power.h"

enum { A, C, Z };

#define MOST_POWER ((uint64_t)1 << 62)
#define LOWEST_BIN ((62 << FIFB_BROAD_BIN_BITS) - FIFB_BROAD_BINS + 1) /* as a logarithm */

_Static_assert(FIFB_BROAD_STEP_BITS == FIFB_FILTER_WORDS &&
                   FIFB_BROAD_WORDS == FIFB_BROAD_RESULT + sizeof(fifb_broadband) / sizeof(int32_t),
               "the parts follow each other");

static uint32_t histogram_at(const int32_t *broad) {
    return FIFB_BROAD_WORDS + (uint32_t)broad[FIFB_BROAD_TRACE] +
           ((uint32_t)1 << broad[FIFB_BROAD_STEP_BITS]);
}

uint32_t fifb_broadband_words(const int32_t *broad) {
    return fifb_within(broad[FIFB_BROAD_TRACE], 0, FIFB_BROAD_MAX_TRACE) &&
                   fifb_within(broad[FIFB_BROAD_STEP_BITS], 0, 8) &&
                   fifb_within(broad[FIFB_BROAD_PACKED], 0, 1)
               ? histogram_at(broad) + ((uint32_t)FIFB_BROAD_BINS >> broad[FIFB_BROAD_PACKED])
               : 0;
}

bool fifb_broadband_check(const int32_t *broad) {
    bool sound = fifb_within(broad[FIFB_BROAD_SECTIONS], 0, FIFB_BROAD_MAX_SECTIONS) &&
                 fifb_within(broad[FIFB_BROAD_OFFSET], -1000000, 1000000) &&
                 fifb_within(broad[FIFB_BROAD_RATE_DB], -1000000, 1000000);

    for (uint32_t weighting = A; weighting <= Z; weighting++) {
        sound = sound && fifb_within(broad[FIFB_BROAD_GAINS + 2 * weighting + 1], 0, 31);
    }
    return sound;
}

void fifb_broadband_clear_filters(int32_t *broad) {
    fifb_clear(broad + FIFB_FILTER_CARRY, FIFB_FILTER_Z_PEAK - FIFB_FILTER_CARRY);
    fifb_clear(broad + FIFB_FILTER_MEMORY, FIFB_FILTER_C_PEAK - FIFB_FILTER_MEMORY);
    for (int32_t i = 0; i < broad[FIFB_BROAD_SECTIONS]; i++) {
        fifb_clear(broad + FIFB_BROAD_CORRECTION + i * FIFB_SECTION_WORDS + FIFB_SECTION_MEMORY,
                   FIFB_SECTION_WORDS - FIFB_SECTION_MEMORY);
    }
}

void fifb_broadband_restart(int32_t *broad) {
    fifb_set64(broad + FIFB_BROAD_FAST + FIFB_NOW, 0);
    fifb_set64(broad + FIFB_BROAD_SLOW + FIFB_NOW, 0);
}

static void start_interval(int32_t *broad) {
    broad[FIFB_FILTER_Z_PEAK] = broad[FIFB_FILTER_C_PEAK] = 0;
    fifb_clear(broad + FIFB_BROAD_ENERGIES, FIFB_BROAD_STEP_SUM - FIFB_BROAD_ENERGIES);
    fifb_clear(broad + FIFB_BROAD_SAMPLES, FIFB_BROAD_FAST - FIFB_BROAD_SAMPLES);
    fifb_restart_extremes(broad + FIFB_BROAD_FAST);
    fifb_restart_extremes(broad + FIFB_BROAD_SLOW);
}

void fifb_broadband_reset(int32_t *broad) {
    fifb_broadband_clear_filters(broad);
    fifb_clear(broad + FIFB_FILTER_Z_SUM, 2);
    fifb_clear(broad + FIFB_FILTER_C_SUM, 4);
    fifb_clear(broad + FIFB_BROAD_ENERGIES, fifb_broadband_words(broad) - FIFB_BROAD_ENERGIES);
    start_interval(broad);
}

void fifb_broadband_run(int32_t *broad, fifb_samples samples) {
    int32_t *scratch = fifb_broadband_scratch(broad);
    uint32_t overload;

    if (broad[FIFB_BROAD_SECTIONS] > 0) {
        overload = fifb_correct(broad, samples);
        fifb_weigh_first32(broad, scratch, samples.count, scratch);
    } else if (samples.bytes == sizeof(int16_t)) {
        overload = fifb_weigh_first16(broad, samples.next, samples.count, scratch);
    } else {
        overload = fifb_weigh_first32(broad, samples.next, samples.count, scratch);
    }
    fifb_weigh_second(broad, scratch, samples.count);
    broad[FIFB_BROAD_OVERLOAD] |= (int32_t)overload;
    fifb_set64(broad + FIFB_BROAD_SAMPLES, fifb_get64(broad + FIFB_BROAD_SAMPLES) + samples.count);
}

/* The power that a whole step's sum of squares stands for. */
static uint64_t to_power(const int32_t *broad, uint32_t weighting, uint64_t sum) {
    const int32_t *gain = broad + FIFB_BROAD_GAINS + 2 * weighting;
    const uint64_t scaled = fifb_scale_power(sum, (uint32_t)gain[0]);

    return scaled < MOST_POWER >> gain[1] ? scaled << gain[1] : MOST_POWER;
}

/* Moves the filters' sums into the interval's energies, and A's also into the step's sum. */
static void collect(int32_t *broad) {
    static const uint8_t sums[] = {FIFB_FILTER_A_SUM, FIFB_FILTER_C_SUM, FIFB_FILTER_Z_SUM};

    fifb_set64(broad + FIFB_BROAD_STEP_SUM,
               fifb_get64(broad + FIFB_BROAD_STEP_SUM) + fifb_get64(broad + FIFB_FILTER_A_SUM));
    for (uint32_t weighting = A; weighting <= Z; weighting++) {
        fifb_add96(broad + FIFB_BROAD_ENERGIES + 3 * weighting,
                   fifb_get64(broad + sums[weighting]));
        fifb_set64(broad + sums[weighting], 0);
    }
}

static uint32_t bin_of(uint64_t power) {
    const int32_t bin = (fifb_log2(power) >> (16 - FIFB_BROAD_BIN_BITS)) - LOWEST_BIN;

    return bin < 0 ? 0 : fifb_smaller((uint32_t)bin, FIFB_BROAD_BINS - 1);
}

void fifb_broadband_step(int32_t *broad) {
    collect(broad);
    const uint64_t power = to_power(broad, A, fifb_get64(broad + FIFB_BROAD_STEP_SUM));
    const uint64_t fast =
        fifb_follow(broad + FIFB_BROAD_FAST, power, (uint32_t)broad[FIFB_BROAD_FAST_RATE]);
    const uint32_t step = ((uint32_t *)broad)[FIFB_BROAD_STEPS]++;
    const uint32_t bin = bin_of(fast), packed = (uint32_t)broad[FIFB_BROAD_PACKED];

    fifb_follow(broad + FIFB_BROAD_SLOW, power, (uint32_t)broad[FIFB_BROAD_SLOW_RATE]);
    fifb_set64(broad + FIFB_BROAD_STEP_SUM, 0);
    ((uint32_t *)broad)[histogram_at(broad) + (bin >> packed)] += bin & packed ? 0x10000 : 1;
    if (step < (uint32_t)broad[FIFB_BROAD_TRACE]) {
        broad[FIFB_BROAD_WORDS + step] = fifb_root(fast);
    }
}

/* The amplitude in the middle of a bin: 2 to the half of its logarithm. */
static int32_t bin_amplitude(uint32_t bin) {
    const uint32_t logarithm = bin + LOWEST_BIN, doubling = 2 << FIFB_BROAD_BIN_BITS;
    uint32_t value = 2170868212u; /* 2^(1/64), in Q31 */

    for (uint32_t left = logarithm % doubling; left > 0; left--) {
        value += (uint32_t)((uint64_t)value * 94047537u >> 32); /* 2^(1/32) - 1 */
    }
    return logarithm / doubling >= 31 ? INT32_MAX : (int32_t)(value >> (31 - logarithm / doubling));
}

/* Finds the levels that Fast exceeded for 10, 50 and 90% of the steps, and clears the histogram.
 * None lies outside the extremes, so a steady level reads true. */
static void find_percentiles(int32_t *broad, fifb_broadband *result) {
    int32_t *found[] = {&result->laf10, &result->laf50, &result->laf90};
    uint32_t *histogram = (uint32_t *)broad + histogram_at(broad);
    const uint32_t packed = (uint32_t)broad[FIFB_BROAD_PACKED];
    const uint64_t steps = (uint32_t)broad[FIFB_BROAD_STEPS];
    uint32_t bin = fifb_smaller(bin_of(fifb_get64(broad + FIFB_BROAD_FAST + FIFB_HIGHEST)) + 2,
                                FIFB_BROAD_BINS);
    uint32_t above = 0, next = 0;

    result->laf10 = result->laf50 = result->laf90 = result->laf;
    while (above < steps && bin-- > 0) {
        uint32_t *word = histogram + (bin >> packed);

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

static int32_t equivalent_level(int32_t *broad, uint32_t weighting) {
    int32_t *energy = broad + FIFB_BROAD_ENERGIES + 3 * weighting;
    uint64_t samples = fifb_get64(broad + FIFB_BROAD_SAMPLES);
    uint32_t halvings = 0;

    for (; samples >> 24 != 0; samples >>= 1) {
        halvings++;
    }
    const uint64_t mean = fifb_take_mean(energy, (uint32_t)samples) >> halvings;

    return fifb_root(to_power(broad, weighting, mean << broad[FIFB_BROAD_STEP_BITS]));
}

/* A peak counts as if it lasted, so a sine's is 3.01 dB above its level. */
static int32_t peak_level(const int32_t *broad, uint32_t weighting, int32_t peak) {
    const uint64_t square = (uint64_t)((int64_t)peak * peak),
                   most = UINT64_MAX >> broad[FIFB_BROAD_STEP_BITS];

    return fifb_root(
        to_power(broad, weighting, (square < most ? square : most) << broad[FIFB_BROAD_STEP_BITS]));
}

void fifb_broadband_finish(int32_t *broad) {
    fifb_broadband *result = (fifb_broadband *)(broad + FIFB_BROAD_RESULT);

    collect(broad);
    result->laeq = equivalent_level(broad, A);
    result->lceq = equivalent_level(broad, C);
    result->lzeq = equivalent_level(broad, Z);
    fifb_read_weighting(broad + FIFB_BROAD_FAST, &result->laf, &result->laf_max, &result->laf_min);
    fifb_read_weighting(broad + FIFB_BROAD_SLOW, &result->las, &result->las_max, &result->las_min);
    result->lc_peak = peak_level(broad, C, broad[FIFB_FILTER_C_PEAK] >> 2);
    result->lz_peak = peak_level(broad, Z, broad[FIFB_FILTER_Z_PEAK]);
    find_percentiles(broad, result);
    result->overload = broad[FIFB_BROAD_OVERLOAD];
    broad[FIFB_BROAD_DURATION] =
        fifb_thousandths_db(fifb_get64(broad + FIFB_BROAD_SAMPLES)) - broad[FIFB_BROAD_RATE_DB];
    for (uint32_t step = (uint32_t)broad[FIFB_BROAD_STEPS];
         step < (uint32_t)broad[FIFB_BROAD_TRACE]; step++) {
        broad[FIFB_BROAD_WORDS + step] = 0;
    }
    start_interval(broad);
}
