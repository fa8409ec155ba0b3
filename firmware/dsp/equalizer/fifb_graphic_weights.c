/* From a graphic equaliser's sliders to its weights. The curve through the sliders is Fritsch and
 * Butland's monotone cubic, in dB. Its minimum-phase response at each resonator is the exponential
 * of a sum over the sliders' levels and slopes, whose factors the table holds. */
#include <stddef.h>

#include "fifb_arithmetic.h"
#include "fifb_graphic.h"

#define LEVEL_BITS 20
#define ROW_BITS 14
#define VALUE_BITS 24 /* of a weight, until it is shifted to fill its word */
#define ONE ((int32_t)1 << VALUE_BITS)
#define GAIN_SHIFT (FIFB_EQUALIZER_GAIN_BITS - VALUE_BITS)
#define SQUARINGS 6
#define NEAR_SLIDERS (FIFB_TUNING_WORDS - FIFB_TUNING_NEAR)

static int32_t level_of(int32_t gain) {
    uint32_t mantissa = (uint32_t)gain;
    int32_t level = 31 - FIFB_EQUALIZER_GAIN_BITS;

    for (; mantissa >> 31 == 0; mantissa <<= 1) {
        level--;
    }
    for (uint32_t bit = 0; bit < LEVEL_BITS; bit++) { /* squaring doubles the logarithm */
        const uint64_t square = (uint64_t)mantissa * mantissa;
        const int32_t carry = (int32_t)(square >> 63);

        mantissa = (uint32_t)(carry ? square >> 32 : square >> 31);
        level = 2 * level + carry;
    }
    return level;
}

static int32_t sign_of(int32_t value) { return (value > 0) - (value < 0); }

/* The harmonic mean of the rises either side, or 0 at a peak or a plateau. */
static int32_t inner_slope(int32_t before, int32_t after) {
    const uint32_t a = (fifb_magnitude(before) + 128) >> 8, b = (fifb_magnitude(after) + 128) >> 8;

    return sign_of(before) != sign_of(after) || a + b == 0
               ? 0
               : sign_of(before) * (int32_t)((2 * a * b + (a + b) / 2) / (a + b) << 8);
}

/* A parabola's, unless that would overshoot. `nearest` is the rise next to the end. */
static int32_t end_slope(int32_t nearest, int32_t further) {
    const int32_t slope = (3 * nearest - further) / 2;

    return sign_of(slope) != sign_of(nearest)                    ? 0
           : fifb_magnitude(slope) > 3 * fifb_magnitude(nearest) ? 3 * nearest
                                                                 : slope;
}

static int32_t rise_after(const int32_t *sliders, uint32_t slider) {
    const int32_t *level = sliders + slider * FIFB_SLIDER_WORDS + FIFB_SLIDER_LEVEL;

    return level[FIFB_SLIDER_WORDS] - level[0];
}

static void fit_curve(int32_t *sliders, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        int32_t *slider = sliders + i * FIFB_SLIDER_WORDS;

        slider[FIFB_SLIDER_LEVEL] = level_of(slider[FIFB_SLIDER_GAIN]);
    }
    for (uint32_t i = 0; i < count; i++) {
        sliders[i * FIFB_SLIDER_WORDS + FIFB_SLIDER_SLOPE] =
            i == 0           ? end_slope(rise_after(sliders, 0), rise_after(sliders, 1))
            : i == count - 1 ? end_slope(rise_after(sliders, i - 1), rise_after(sliders, i - 2))
                             : inner_slope(rise_after(sliders, i - 1), rise_after(sliders, i));
    }
}

/* A row's sum over `count` sliders, divided by 2^SQUARINGS, in Q30. */
static int32_t exponent(const int32_t *row, const int32_t *sliders, uint32_t count) {
    int64_t sum = 0;

    for (; count > 0; count--, row++, sliders += FIFB_SLIDER_WORDS) {
        sum += (int64_t)fifb_low(*row) * sliders[FIFB_SLIDER_LEVEL] +
               (int64_t)fifb_high(*row) * sliders[FIFB_SLIDER_SLOPE];
    }
    return (int32_t)(sum >> (LEVEL_BITS + ROW_BITS + SQUARINGS - 30));
}

/* The factor has `bits` fraction bits. */
static fifb_complex product(fifb_complex value, int32_t re, int32_t im, uint32_t bits) {
    return (fifb_complex){(int32_t)((uint32_t)fifb_times_rounded(value.re, re, bits) -
                                    (uint32_t)fifb_times_rounded(value.im, im, bits)),
                          (int32_t)((uint32_t)fifb_times_rounded(value.re, im, bits) +
                                    (uint32_t)fifb_times_rounded(value.im, re, bits))};
}

/* exp(2^SQUARINGS z) - less: a short series for exp(z), squared again and again. */
static fifb_complex exponential(int32_t re, int32_t im, int32_t less) {
    fifb_complex value = {ONE, 0};

    for (int32_t term = 5; term > 0; term--) {
        value = product(value, re / term, im / term, 30);
        value.re = (int32_t)((uint32_t)value.re + ONE);
    }
    for (uint32_t left = SQUARINGS; left > 0; left--) {
        value = product(value, value.re, value.im, VALUE_BITS);
    }
    value.re = (int32_t)((uint32_t)value.re - (uint32_t)less);
    return value;
}

/* At least the magnitude, and at most 12% over it. */
static uint32_t rough_size(fifb_complex value) {
    const uint32_t re = fifb_magnitude(value.re), im = fifb_magnitude(value.im);

    return re > im ? re + im / 2 : im + re / 2;
}

/* Every word that the audio interrupt reads is volatile here, and is written only while PENDING is
 * clear. So the interrupt takes up all of the new weights, or none. */
fifb_status fifb_graphic_set_gains(int32_t *table, const int32_t *gains) {
    const fifb_graphic_places at = fifb_graphic_places_of(table);
    const uint32_t count = (uint32_t)table[FIFB_HEAD_BANDS];
    const int32_t *row = table + at.phases;
    int32_t *sliders = table + at.sliders;
    volatile uint32_t *shared = (uint32_t *)table, *taps = shared + FIFB_GRAPHIC_NEXT_TAPS;
    uint32_t largest = 0, shift = 0;
    int32_t base = INT32_MAX;

    for (uint32_t i = 0; gains != NULL && i < count; i++) {
        if (gains[i] < FIFB_GRAPHIC_MIN_GAIN) {
            return FIFB_BAD_RANGE;
        }
    }
    for (uint32_t i = 0; gains != NULL && i < count; i++) {
        sliders[i * FIFB_SLIDER_WORDS + FIFB_SLIDER_GAIN] = gains[i];
    }
    for (uint32_t i = 0; i < count; i++) {
        const int32_t gain = sliders[i * FIFB_SLIDER_WORDS + FIFB_SLIDER_GAIN] >> GAIN_SHIFT;

        base = gain < base ? gain : base;
    }
    fit_curve(sliders, count);
    shared[FIFB_GRAPHIC_PENDING] = 0;
    for (uint32_t k = 1; k < FIFB_GRAPHIC_BLOCK; k++) {
        taps[k] = 0;
    }
    for (uint32_t word = at.tunings, i = 0; word < at.phases;
         word += FIFB_TUNING_WORDS, row += count) {
        const int32_t *tuning = table + word,
                      *turn = fifb_graphic_node(table, i++) + FIFB_NODE_TURN;
        const uint32_t first = (uint32_t)tuning[FIFB_TUNING_FIRST];
        const fifb_complex weight =
            exponential(exponent(tuning + FIFB_TUNING_NEAR, sliders + first * FIFB_SLIDER_WORDS,
                                 fifb_smaller(count - first, NEAR_SLIDERS)),
                        exponent(row, sliders, count), base);
        const fifb_complex turned = product(weight, turn[0], turn[1], 31);
        fifb_complex echo = product(weight, tuning[FIFB_TUNING_GAIN], 0, 31);

        shared[word + FIFB_TUNING_NEXT] = (uint32_t)turned.re;
        shared[word + FIFB_TUNING_NEXT + 1] = (uint32_t)turned.im;
        largest |= rough_size(turned);
        for (uint32_t k = 1; k < FIFB_GRAPHIC_BLOCK; k++) { /* Re((c - b) g z^(k - 1)) */
            echo = product(echo, tuning[FIFB_TUNING_POLE], tuning[FIFB_TUNING_POLE + 1], 31);
            taps[k] += (uint32_t)echo.re;
        }
    }
    taps[0] = (uint32_t)exponential(exponent(row, sliders, count), 0, base).re;

    /* A weight must be under 1, and a tap under 1/2. */
    for (uint32_t k = 0; k < FIFB_GRAPHIC_BLOCK; k++) {
        largest |= 2 * fifb_magnitude((int32_t)taps[k]);
    }
    while (shift < 31 - VALUE_BITS && largest >> (VALUE_BITS + shift) != 0) {
        shift++;
    }
    for (uint32_t word = at.tunings; word < at.phases; word += FIFB_TUNING_WORDS) {
        shared[word + FIFB_TUNING_NEXT] <<= 31 - VALUE_BITS - shift;
        shared[word + FIFB_TUNING_NEXT + 1] <<= 31 - VALUE_BITS - shift;
    }
    for (uint32_t k = 0; k < FIFB_GRAPHIC_BLOCK; k++) {
        taps[k] <<= 32 - VALUE_BITS - shift;
    }
    shared[FIFB_GRAPHIC_NEXT_BASE] = (uint32_t)base << GAIN_SHIFT;
    shared[FIFB_GRAPHIC_NEXT_SHIFT] = shift;
    shared[FIFB_GRAPHIC_PENDING] = 1;
    return FIFB_OK;
}

int32_t fifb_equalizer_gain(int32_t hundredths_db) {
    const int32_t within = hundredths_db < -2400  ? -2400
                           : hundredths_db > 2400 ? 2400
                                                  : hundredths_db;
    const int32_t nepers =
        (int32_t)((int64_t)within * 1265860406 >> 16); /* ln(10) / 2000, in Q40 */

    return exponential(nepers, 0, 0).re << GAIN_SHIFT;
}
