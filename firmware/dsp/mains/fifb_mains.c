/* The mains monitor: its table's checks, and the way from samples to windows. */
#include "fifb_check.h"
#include "fifb_mains_table.h"
#include "fifb_program.h"

/* An order starts to run this many 32nds of the fundamental below fs/2, and stops at the second. */
#define STARTING_MARGIN 5
#define RUNNING_MARGIN 2
#define LEAST_STEP 0x100000
#define OVERLOAD ((uint32_t)2047 << 20)

static uint32_t state_words(const int32_t *table) {
    return FIFB_MAINS_STATE_WORDS + FIFB_TRACK_WORDS +
           (uint32_t)table[FIFB_HEAD_RESONATORS] * (FIFB_ORDER_WORDS + FIFB_TRACK_SUM_WORDS);
}

static fifb_status check(const int32_t *table, uint32_t words) {
    if (words < FIFB_MAINS_HEAD_WORDS || table[FIFB_HEAD_FORMAT] != FIFB_TABLE_FORMAT ||
        table[FIFB_HEAD_KERNEL] != FIFB_KERNEL_MAINS) {
        return FIFB_BAD_FORMAT;
    }
    const int32_t *accepted = table + FIFB_MAINS_ACCEPTED, *steered = table + FIFB_MAINS_STEERED;
    const int32_t lead = table[FIFB_MAINS_LEAD], stop = table[FIFB_MAINS_STOP];

    if (!fifb_within(table[FIFB_HEAD_RESONATORS], 1, FIFB_MAINS_MAX_ORDERS) ||
        !fifb_within(table[FIFB_HEAD_BANDS], 1, FIFB_MAX_BANDS) ||
        !fifb_within(table[FIFB_HEAD_HOP], 1, FIFB_MAINS_MAX_WINDOW) ||
        !fifb_within(lead, 0, INT32_MAX) || (stop != 0 && stop <= lead) ||
        !fifb_within(table[FIFB_MAINS_HALVINGS], 0, FIFB_MAINS_MAX_HALVINGS) ||
        !fifb_within(table[FIFB_MAINS_TICK], 1, FIFB_MAINS_MAX_TICK) ||
        words != FIFB_MAINS_HEAD_WORDS + state_words(table)) {
        return FIFB_BAD_SHAPE;
    }
    const bool nested = fifb_within(steered[0], LEAST_STEP, accepted[0]) &&
                        fifb_within(table[FIFB_MAINS_START], accepted[0], accepted[1]) &&
                        fifb_within(steered[1], accepted[1], FIFB_MAINS_MAX_STEP);

    return nested && table[FIFB_HEAD_OUTPUT_BITS] == FIFB_MAINS_SCALE_BITS ? FIFB_OK
                                                                           : FIFB_BAD_RANGE;
}

/* A window ends with the first sample that reaches its time. */
static void schedule_window(fifb_mains_clock *clock, const int32_t *table) {
    const uint32_t fraction = (uint32_t)table[FIFB_MAINS_FRACTION];

    clock->fraction = (clock->restarts ? UINT32_MAX : clock->fraction) + fraction;
    clock->until_window = (uint32_t)table[FIFB_HEAD_HOP] + (clock->fraction < fraction);
    clock->restarts = 0;
    if (clock->until_stop != 0) {
        clock->until_window = fifb_smaller(clock->until_window, clock->until_stop);
        clock->until_stop -= clock->until_window;
        clock->restarts = clock->until_stop == 0;
    }
}

/* An order that is too near fs/2 gets a rotation of 0, which clears its state. */
static void retune(int32_t *table) {
    fifb_mains_state *m = fifb_mains_state_of(table);
    const fifb_steering *steering = &m->steering;
    const uint32_t tick = (uint32_t)table[FIFB_MAINS_TICK],
                   turns = (steering->advance + tick / 2) / tick;
    const uint32_t least = fifb_orders_under(table, steering->step, STARTING_MARGIN);
    const uint32_t most = fifb_orders_under(table, steering->step, RUNNING_MARGIN);
    const fifb_complex rotation = fifb_rotation(turns);
    int32_t *bank = fifb_mains_bank(table);

    bank[FIFB_TRACK_TURNS] = (int32_t)turns;
    m->running = m->running < least ? least : fifb_smaller(m->running, most);
    fifb_track_retune(bank, m->running, rotation.re, rotation.im);
    for (uint32_t k = m->running; k < (uint32_t)bank[FIFB_TRACK_ORDERS]; k++) {
        fifb_clear(bank + FIFB_TRACK_WORDS + k * FIFB_ORDER_WORDS + FIFB_ORDER_ROTATION, 2);
    }
}

void fifb_mains_reset(fifb_mains *monitor) {
    int32_t *table = monitor->table;
    fifb_mains_state *m = fifb_mains_state_of(table);
    const uint32_t lead = (uint32_t)table[FIFB_MAINS_LEAD], stop = (uint32_t)table[FIFB_MAINS_STOP];

    monitor->saturations = 0;
    fifb_clear(table + FIFB_MAINS_HEAD_WORDS, state_words(table));
    fifb_mains_bank(table)[FIFB_TRACK_ORDERS] = table[FIFB_HEAD_RESONATORS];
    fifb_search_from(&m->steering, (uint32_t)table[FIFB_MAINS_START]);
    retune(table);
    m->clock.until_window = lead;
    m->clock.until_stop = stop == 0 ? 0 : stop - lead;
    m->clock.restarts = 1;
    if (lead == 0) {
        schedule_window(&m->clock, table);
    }
}

fifb_status fifb_mains_init(fifb_mains *monitor, int32_t *table, uint32_t words) {
    const fifb_status status = check(table, words);

    if (status == FIFB_OK) {
        monitor->table = table;
        fifb_mains_reset(monitor);
    }
    return status;
}

uint32_t fifb_mains_frames(const fifb_mains *monitor, uint32_t count) {
    const fifb_mains_clock *own = &fifb_mains_state_of(monitor->table)->clock;
    fifb_mains_clock clock = {own->until_window, own->until_stop, own->fraction, own->restarts};
    uint32_t windows = 0;

    for (; count >= clock.until_window; windows++) {
        count -= clock.until_window;
        schedule_window(&clock, monitor->table);
    }
    return windows;
}

/* Steers by the bank's new state, and adds that state to the window. It takes the same time with
 * and without a lock, so that a budget measured on noise holds on a line. */
static void end_tick(int32_t *table) {
    fifb_mains_state *m = fifb_mains_state_of(table);
    fifb_steering *steering = &m->steering;
    fifb_gathered *gathered = &m->gathered;
    const int32_t *bank = fifb_mains_bank(table),
                  *state = bank + FIFB_TRACK_WORDS + FIFB_ORDER_STATE;
    const uint32_t mark = (uint32_t)table[FIFB_MAINS_MARK], past_mark = steering->phase - mark;

    if (fifb_follow_line(steering, table, fifb_to_polar(state[0], state[1]))) {
        const int32_t *next = state + FIFB_ORDER_WORDS;
        const int32_t second =
            bank[FIFB_TRACK_ORDERS] > 1 ? fifb_to_polar(next[0], next[1]).magnitude : 0;

        fifb_judge_cycle(steering, table, fifb_variance(&m->at_cycle, &m->now), second);
        fifb_copy_totals(&m->at_cycle, &m->now);
    }
    m->now.ticks++;
    fifb_add64(m->now.turns, steering->advance);
    if (steering->phase - mark < past_mark) {
        fifb_copy_totals(&m->at_mark, &m->now);
    }
    const fifb_complex back = fifb_rotation(0 - steering->phase);

    gathered->lost |= !fifb_is_locked(steering);
    gathered->confirmed |= steering->was_good;
    gathered->disturbed |= steering->unsettled > 0;
    gathered->widest_step =
        steering->step > gathered->widest_step ? steering->step : gathered->widest_step;
    fifb_add64(gathered->offset, bank[FIFB_TRACK_OFFSET + 1]);
    fifb_track_gather(bank, fifb_mains_sums(table), &back, fifb_is_locked(steering));
    retune(table);
}

/* Passes a sample down the halvings, each the filter (1, 4, 6, 4, 1) / 16. Returns whether one came
 * out of the last. Their phase is a plain delay, which no order's relative phase can show. */
static inline bool halve(fifb_halver *halver, int32_t halvings, int32_t *sample) {
    for (; halvings > 0; halvings--, halver++) {
        int32_t *past = halver->past;

        halver->due ^= 1;
        if (halver->due) {
            past[0] = *sample;
            return false;
        }
        const int64_t sum = (int64_t)(*sample + past[3] + 8) + 4 * (int64_t)(past[0] + past[2]) +
                            6 * (int64_t)past[1];

        past[3] = past[1];
        past[2] = past[0];
        past[1] = *sample;
        *sample = (int32_t)(sum >> 4);
    }
    return true;
}

/* Takes samples until a tick is full, and returns how many it took. */
static uint32_t fill_tick(int32_t *table, fifb_samples samples) {
    fifb_mains_state *m = fifb_mains_state_of(table);
    const int32_t halvings = table[FIFB_MAINS_HALVINGS];
    const uint32_t tick = (uint32_t)table[FIFB_MAINS_TICK];
    uint32_t taken = 0, held = m->held_count, overload = 0;
    int64_t sum = 0, squares = 0;

    while (taken < samples.count && held < tick) {
        const int32_t whole = fifb_sample_at(samples, taken++), coarse = ((whole >> 10) + 1) >> 1;
        int32_t sample = whole >> (31 - FIFB_MAINS_SCALE_BITS);

        overload |= (uint32_t)whole + (OVERLOAD - 1) > 2 * (OVERLOAD - 1);
        sum += coarse;
        squares += (int64_t)coarse * coarse;
        if (halve(m->halvers, halvings, &sample)) {
            m->held[held++] = sample;
        }
    }
    m->held_count = held;
    m->gathered.overload |= overload;
    m->now.samples += taken;
    fifb_add64(m->now.sum, sum);
    fifb_add64(m->now.squares, squares);
    return taken;
}

static uint32_t process(fifb_mains *monitor, fifb_samples samples, fifb_mains_window *windows) {
    int32_t *table = monitor->table;
    fifb_mains_state *m = fifb_mains_state_of(table);
    uint32_t written = 0;

    while (samples.count > 0) {
        const fifb_samples in_window = {
            samples.next, fifb_smaller(samples.count, m->clock.until_window), samples.bytes};

        m->clock.until_window -= fifb_take(&samples, fill_tick(table, in_window)).count;
        if (m->held_count == (uint32_t)table[FIFB_MAINS_TICK]) {
            monitor->saturations += fifb_track_run(fifb_mains_bank(table), m->held, m->held_count);
            m->held_count = 0;
            end_tick(table);
        }
        if (m->clock.until_window == 0) {
            fifb_end_window(table, windows + written++);
            schedule_window(&m->clock, table);
        }
    }
    return written;
}

uint32_t fifb_mains_process(fifb_mains *monitor, const int16_t *samples, uint32_t count,
                            fifb_mains_window *windows) {
    return process(monitor, fifb_samples16(samples, count), windows);
}

uint32_t fifb_mains_process32(fifb_mains *monitor, const int32_t *samples, uint32_t count,
                              fifb_mains_window *windows) {
    return process(monitor, fifb_samples32(samples, count), windows);
}

static uint32_t frame_words(const int32_t *table) {
    (void)table;
    return sizeof(fifb_mains_window) / sizeof(int32_t);
}

FIFB_PROGRAM(fifb_mains_program, fifb_mains, (uint32_t)1 << FIFB_KERNEL_MAINS, fifb_mains_init,
             fifb_mains_reset, frame_words, fifb_mains_frames, process, NULL);
