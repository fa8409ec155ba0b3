/* Turns the sums of a mains monitor's window into its figures. */
#include "fifb_mains_table.h"

#define REPORTED_MARGIN 7 /* an order must lie this many 32nds of the fundamental below fs/2 */
#define GAIN_BITS 23      /* a divisor must be below 2^24 */

/* value * 2^shift / count, rounded down, for a shift from 0 to 31 and a count below 2^24. */
static uint64_t divide(uint64_t value, uint32_t shift, uint32_t count) {
    int32_t wide[3];

    fifb_set64(wide, value << shift);
    wide[2] = (int32_t)((uint32_t)(value >> 33) >> (31 - shift));
    return fifb_take_mean(wide, count);
}

static uint64_t magnitude_of(uint64_t value) { return value >> 63 ? 0 - value : value; }

/* The same for a signed value whose result fits a word, rounded to the nearest. */
static int32_t mean(uint64_t value, uint32_t shift, uint32_t count) {
    const uint32_t size = (uint32_t)((divide(magnitude_of(value), shift + 1, count) + 1) / 2);

    return (int32_t)(value >> 63 ? 0 - size : size);
}

static uint64_t between(const int32_t *from, const int32_t *to) {
    return fifb_get64(to) - fifb_get64(from);
}

/* With sum = whole * count + rest, sum^2 / count is whole * (sum + rest) + rest^2 / count. Taking
 * that from the squares exactly keeps a large offset out of a small signal's variance. */
uint64_t fifb_variance(const fifb_totals *from, const fifb_totals *to) {
    const uint32_t count = to->samples - from->samples;
    const uint64_t sum = magnitude_of(between(from->sum, to->sum));
    const uint64_t whole = divide(sum, 0, count), rest = sum - whole * count;
    const uint64_t squares = between(from->squares, to->squares);

    return divide(squares - whole * (sum + rest) - divide(rest * rest, 0, count), 16, count);
}

/* The variance over the whole cycles that ended in this window, since part of a cycle would add a
 * ripple. Their ends are only near zero crossings, which changes their length but hardly their
 * energy, so the length is corrected. */
static uint64_t variance_of_cycles(const fifb_mains_state *m, uint64_t turns) {
    const uint32_t cycles = (uint32_t)((turns + 0x80000000u) >> 32);
    const uint64_t variance = fifb_variance(&m->at_first_mark, &m->at_mark);

    return fifb_scale_power(2 * variance, (uint32_t)(divide(turns, 0, cycles) / 2));
}

/* Undoes the halvings' gain, which for each is the fourth power of a cosine. `angle` is the order's
 * in one of the bank's samples. */
static int32_t without_droop(int32_t amplitude, uint32_t angle, int32_t halvings) {
    int32_t gain = (int32_t)1 << 30;

    for (angle /= 4; halvings > 0; halvings--, angle /= 2) {
        const int32_t cosine = fifb_rotation(angle).re;

        for (uint32_t i = 0; i < 4; i++) {
            gain = fifb_times(gain, cosine, 31);
        }
    }
    return mean((uint64_t)amplitude, GAIN_BITS, (uint32_t)gain >> (30 - GAIN_BITS));
}

static void read_harmonics(int32_t *table, uint32_t ticks, uint32_t step,
                           fifb_mains_window *window) {
    const int32_t *sum = fifb_mains_sums(table);
    const int32_t known = window->locked ? window->orders : table[FIFB_HEAD_RESONATORS];
    const uint32_t turns = step / (uint32_t)table[FIFB_MAINS_TICK];
    uint32_t first_angle = 0;

    for (uint32_t k = 1; k <= (uint32_t)known; k++, sum += FIFB_TRACK_SUM_WORDS) {
        const fifb_polar found =
            fifb_to_polar(mean(fifb_get64(sum), 1, ticks), mean(fifb_get64(sum + 2), 1, ticks));
        fifb_harmonic *harmonic = window->harmonics + k - 1;

        first_angle = k == 1 ? found.angle : first_angle;
        harmonic->amplitude = without_droop(found.magnitude, k * turns, table[FIFB_MAINS_HALVINGS]);
        harmonic->phase = fifb_times_rounded((int32_t)(found.angle - k * first_angle),
                                             window->locked * (int32_t)360 * FIFB_MAINS_DEGREE, 32);
    }
}

static int32_t distortion(const fifb_mains_window *window) {
    uint32_t fundamental = (uint32_t)window->harmonics[0].amplitude, ignored;
    uint64_t power = 0;

    for (int32_t k = 1; k < window->orders; k++) {
        power +=
            (uint64_t)((int64_t)window->harmonics[k].amplitude * window->harmonics[k].amplitude);
    }
    uint64_t scaled = (uint64_t)fifb_root(power) * ((uint32_t)100 * FIFB_MAINS_PERCENT);

    for (; fundamental >> 24 != 0; fundamental /= 2) {
        scaled /= 2;
    }
    return fifb_clamp((int64_t)divide(scaled + fundamental / 2, 0, fundamental), 32, &ignored);
}

void fifb_end_window(int32_t *table, fifb_mains_window *window) {
    fifb_mains_state *m = fifb_mains_state_of(table);
    const fifb_gathered *gathered = &m->gathered;
    const uint32_t ticks = m->now.ticks - m->at_window.ticks;
    const uint64_t marked = between(m->at_first_mark.turns, m->at_mark.turns);
    uint32_t step = (uint32_t)table[FIFB_MAINS_START];

    FIFB_CLEAR(*window);
    window->overload = (int32_t)gathered->overload;
    if (gathered->confirmed && !gathered->lost) {
        const uint64_t tick_rate = fifb_get64(table + FIFB_MAINS_TICK_RATE);

        step = (uint32_t)mean(between(m->at_window.turns, m->now.turns), 0, ticks);
        window->locked = 1;
        window->disturbed = (int32_t)gathered->disturbed;
        window->orders = (int32_t)fifb_orders_under(table, gathered->widest_step, REPORTED_MARGIN);
        window->frequency = (int32_t)(uint32_t)((fifb_scale_power(2 * tick_rate, step) + 1) / 2);
    }
    if (window->locked && !window->disturbed && marked >> 31 != 0) {
        window->rms = fifb_root(variance_of_cycles(m, marked));
        window->offset = mean(fifb_get64(gathered->offset), 0, ticks);
    } else {
        const uint32_t samples = m->now.samples - m->at_window.samples;

        window->rms = fifb_root(fifb_variance(&m->at_window, &m->now));
        window->offset = mean(between(m->at_window.sum, m->now.sum), 8, samples);
    }
    read_harmonics(table, ticks, step, window);
    window->thd = distortion(window);

    FIFB_CLEAR(m->gathered);
    fifb_clear(fifb_mains_sums(table),
               (uint32_t)table[FIFB_HEAD_RESONATORS] * FIFB_TRACK_SUM_WORDS);
    fifb_copy_totals(&m->at_window, &m->now);
    fifb_copy_totals(&m->at_first_mark, &m->at_mark);
}

int32_t fifb_mains_scale(int32_t value, int32_t full_scale) {
    const int64_t half = (int64_t)1 << (FIFB_MAINS_SCALE_BITS - 1);

    return (int32_t)(((int64_t)value * full_scale + half) >> FIFB_MAINS_SCALE_BITS);
}
