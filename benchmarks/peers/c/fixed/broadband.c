#include "broadband.h"
#include "squares.h"

#define INPUT_SHIFT 3
#define TURN 8
#define OFFSET_SAMPLES 32 /* Z's corner is so low that its offset need move only this often */
#define OVERLOAD ((1 << (31 - INPUT_SHIFT)) - (1 << (20 - INPUT_SHIFT))) /* 1/2048 under full */
#define FIRST_BIN (62 * 16 - BINS)

INLINE uint32_t size_of(int32_t x) { return x < 0 ? -(uint32_t)x : (uint32_t)x; }

/* One comparison serves both signs, and a new peak is rare. */
INLINE uint32_t note_peak(uint32_t peak, int32_t x) {
    if (__builtin_expect((uint32_t)x + peak > 2 * peak, 0)) {
        peak = size_of(x);
        SETTLE(peak);
    }
    return peak;
}

/* Takes off a running mean. */
INLINE int32_t high_pass(int32_t *mean, int32_t x, pair rates, int which) {
    const int32_t y = x - *mean;

    *mean = add_times(*mean, y, rates, which);
    SETTLE(*mean);
    return y;
}

/* Returns the sum of the squares, or leaves Z in `out` for that. */
INLINE int64_t weigh_z(broadband *state, const int32_t *in, int32_t *out) {
    const int32_t offset = state->offset;
    uint32_t peak = state->z_peak;
    int32_t drift = 0;
    int64_t sum = 0;

    _Pragma("GCC unroll 32") for (int n = 0; n < OFFSET_SAMPLES; n++) {
        const int32_t z = (in[n] >> INPUT_SHIFT) - offset;

        peak = note_peak(peak, z);
        drift += z >> SQUARE_SHIFT;
        SETTLE(drift);
        if (SQUARES_APART) {
            out[n] = z;
        } else {
            sum = add_square(sum, z);
        }
        END_SAMPLE();
    }
    state->z_peak = peak;
    if (!state->overload && peak + size_of(offset) >= OVERLOAD) {
        for (int n = 0; n < OFFSET_SAMPLES; n++) {
            state->overload |= size_of(in[n] >> INPUT_SHIFT) >= OVERLOAD;
        }
    }
    const int32_t rest = state->offset_rest + times(drift, unpack(state->offset_rate), 0);

    state->offset = offset + (rest >> 6), state->offset_rest = rest & 63;
    return sum;
}

APART int64_t run_z(broadband *state, const int32_t *in, int32_t *out) {
    int64_t sum = 0;

    for (int start = 0; start < STEP; start += OFFSET_SAMPLES) {
        sum += weigh_z(state, in + start, out + start);
    }
    return SQUARES_APART ? sum_squares(out, STEP) : sum;
}

/* The parts of the way from the input to A, in order. A pass does those from `first` to `last`. */
enum { C_HIGH_PASS, LOW_PASS, C_PEAK, C_SQUARES, A_HIGH_PASS, A_SQUARES };

#define DOES(part) (first <= (part) && (part) <= last)

/* Adds to `sums`. A pass that ends with A stores nothing. */
INLINE void weigh(broadband *state, int first, int last, const int32_t *in, int32_t *out,
                  int64_t sums[2]) {
    const pair c_rate_and_zero = unpack(state->c_rate_and_zero);
    const pair feedback = unpack(state->feedback), a_rates = unpack(state->a_rates);
    int32_t c_means[2] = {state->c_means[0], state->c_means[1]};
    int32_t low_pass[2] = {state->low_pass[0], state->low_pass[1]};
    int32_t a_means[2] = {state->a_means[0], state->a_means[1]};
    uint32_t peak = state->c_peak;
    int64_t a_sum = 0, c_sum = 0;
    const int32_t *const end = in + STEP;

    do {
        UNROLLED for (int n = 0; n < TURN; n++) {
            int32_t x = in[n];

            if (DOES(C_HIGH_PASS)) {
                x = high_pass(c_means, x >> INPUT_SHIFT, c_rate_and_zero, 0);
                x = high_pass(c_means + 1, x, c_rate_and_zero, 0);
            }
            if (DOES(LOW_PASS)) {
                const int32_t carried = add_times(low_pass[1], x, c_rate_and_zero, 1);

                x += low_pass[0];
                low_pass[0] = add_times(carried, x, feedback, 0);
                SETTLE(low_pass[0]);
                low_pass[1] = times(x, feedback, 1);
                SETTLE(low_pass[1]);
            }
            peak = DOES(C_PEAK) ? note_peak(peak, x) : peak;
            c_sum = DOES(C_SQUARES) ? add_square(c_sum, x) : 0;
            if (DOES(A_HIGH_PASS)) {
                x = high_pass(a_means + 1, high_pass(a_means, x, a_rates, 0), a_rates, 1);
            }
            if (DOES(A_SQUARES)) {
                a_sum = add_square(a_sum, x);
            } else {
                out[n] = x;
            }
            END_SAMPLE();
        }
        in += TURN, out += TURN;
        SETTLE(in);
    } while (in != end);
    UNROLLED for (int n = 0; n < 2; n++) {
        if (DOES(C_HIGH_PASS)) {
            state->c_means[n] = c_means[n];
        }
        if (DOES(LOW_PASS)) {
            state->low_pass[n] = low_pass[n];
        }
        if (DOES(A_HIGH_PASS)) {
            state->a_means[n] = a_means[n];
        }
    }
    if (DOES(C_PEAK)) {
        state->c_peak = peak;
    }
    sums[A] += a_sum, sums[C] += c_sum;
}

/* In as few passes as the registers allow. */
APART void run_a_and_c(broadband *state, const int32_t *in, int32_t *between, int64_t sums[2]) {
    if (SQUARES_APART) {
        weigh(state, C_HIGH_PASS, C_HIGH_PASS, in, between, sums);
        weigh(state, LOW_PASS, C_PEAK, between, between, sums);
        sums[C] = sum_squares(between, STEP);
        weigh(state, A_HIGH_PASS, A_HIGH_PASS, between, between, sums);
        sums[A] = sum_squares(between, STEP);
    } else if (REGISTERS == 14) {
        weigh(state, C_HIGH_PASS, LOW_PASS, in, between, sums);
        weigh(state, C_PEAK, A_SQUARES, between, between, sums);
    } else {
        weigh(state, C_HIGH_PASS, A_SQUARES, in, between, sums);
    }
}

/* By the power's exponent and the four bits after its first. */
static uint32_t bin_of(int64_t power) {
    const normal value = normalize(power);
    const uint32_t odd = value.mantissa >> 31;
    const uint32_t bin = 16 * (2 * value.quarterings + odd) + (value.mantissa >> (26 + odd));

    return bin < FIRST_BIN + 48 ? 0 : bin - (FIRST_BIN + 48);
}

static int64_t middle_of(uint32_t bin) {
    return (int64_t)(2 * (16 + bin % 16) + 1) << ((bin + FIRST_BIN) / 16 - 5);
}

void run_step(broadband *state, const int32_t *samples) {
    int32_t between[STEP];
    int64_t sums[3] = {0, 0, run_z(state, samples, between)};

    run_a_and_c(state, samples, between, sums);
    UNROLLED for (int n = 0; n < 3; n++) { state->energies[n] += sums[n] >> ENERGY_SHIFT; }
    follow(&state->fast, sums[A], state->fast_rate, true);
    follow(&state->slow, sums[A], state->slow_rate, true);
    state->histogram[bin_of(state->fast.now)]++;
    state->steps++;
}

void report_broadband(broadband *state, const root_table roots, int32_t *frame) {
    const scale *const gain = &state->a_gain;
    uint32_t bin = bin_of(state->fast.highest) + 1, above = 0, tenths = 1;

    for (int n = 0; n < 3; n++) {
        *frame++ = amplitude_of(state->energies[n], state->leq_gains + n, roots);
        state->energies[n] = 0;
    }
    *frame++ = amplitude_of(state->fast.now, gain, roots);
    frame = report_extremes(&state->fast, gain, roots, frame);
    *frame++ = amplitude_of(state->slow.now, gain, roots);
    frame = report_extremes(&state->slow, gain, roots, frame);
    *frame++ = amplitude_of((int64_t)state->c_peak * state->c_peak, &state->c_peak_gain, roots);
    *frame++ = amplitude_of((int64_t)state->z_peak * state->z_peak, &state->z_peak_gain, roots);
    while (above < state->steps) {
        above += state->histogram[--bin];
        state->histogram[bin] = 0;
        for (; tenths < 10 && 10 * above >= tenths * state->steps; tenths += 4) {
            *frame++ = amplitude_of(middle_of(bin), gain, roots);
        }
    }
    *frame = (int32_t)state->overload;
    state->c_peak = state->z_peak = state->overload = state->steps = 0;
}
