/* Feeds the firmware's link, commands and table loaders random and mutated input, on a fake board.
 *
 * usage: fuzz SEED FRAMES TABLE...        Each TABLE is a file that holds a table. */
#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "commands.h"
#include "frame.h"
#include "live.h"
#include "tables.h"

#define MOST_TABLES 64
#define MOST_WORDS 4096

static uint64_t state;
static struct {
    int32_t words[MOST_WORDS];
    uint32_t count;
} tables[MOST_TABLES];
static uint32_t table_count, frames_sent, replies, tables_accepted;
static uint16_t sequence;
static _Alignas(int32_t) int16_t samples[BOARD_MAX_BUFFER];

static uint32_t any(void) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 32);
}

static uint32_t below(uint32_t limit) { return any() % limit; }

/* Often a value at which a check might be off by one. */
static uint32_t awkward(void) {
    const uint32_t power = 1u << below(32);
    const uint32_t choices[] = {0, below(600), power, power - 1, 0 - power, any(), 0x80008000u};

    return choices[below(7)];
}

void board_describe(protocol_identity *identity) { (void)identity; }
uint32_t board_cycles(void) { return any(); }
uint32_t board_stack_used(void) { return 0; }
void board_feed_watchdog(void) {}
void board_sleep(void) {}
bool board_serial_sending(void) { return below(8) == 0; }
uint32_t board_sample_clock_hz(void) { return 90000000; }
void board_sampling_stop(void) {}
const int16_t *board_sampling_take(void) { return below(16) == 0 ? samples : NULL; }
bool board_sampling_overran(void) { return below(2); }

bool board_sampling_start(uint32_t divider, uint32_t count) {
    assert(divider > 0 && count > 0 && count <= BOARD_MAX_BUFFER);
    return true;
}

void board_microphone_stop(void) {}
bool board_microphone_overran(void) { return below(2); }

bool board_microphone_rate(uint32_t hertz, protocol_rate *rate) {
    assert(hertz >= PROTOCOL_MIN_MICROPHONE_RATE && hertz <= PROTOCOL_MAX_MICROPHONE_RATE);
    *rate = (protocol_rate){hertz, 1};
    return true;
}

bool board_microphone_start(uint32_t hertz, uint32_t channel) {
    assert(channel <= 1);
    return board_microphone_rate(hertz, &(protocol_rate){0});
}

int32_t *board_microphone_take(void) {
    static int32_t buffer[BOARD_MICROPHONE_BUFFER];

    buffer[below(BOARD_MICROPHONE_BUFFER)] = (int32_t)awkward();
    return below(2) ? buffer : NULL;
}

/* Whatever comes in, every reply must be a sound frame. */
void board_serial_send(const uint8_t *bytes, uint32_t count) {
    static uint8_t packet[PROTOCOL_MAX_REPLY + 12];
    frame_reader reader = {.packet = packet, .capacity = sizeof packet};
    const uint8_t *end = bytes + count;

    assert(frame_read(&reader, &bytes, end) == FRAME_COMPLETE && bytes == end);
    replies++;
}

static void deliver(const uint8_t *bytes, uint32_t count) {
    const uint32_t first = below(count + 1);

    link_receive(bytes, first);
    link_receive(bytes + first, count - first);
    frames_sent++;
}

static void send(uint32_t command, const void *body, uint32_t length, uint32_t faults) {
    static uint8_t packet[3 * PROTOCOL_MAX_REQUEST], line[FRAME_ENCODED_BYTES(sizeof packet)];
    protocol_head head = {PROTOCOL_VERSION, (uint8_t)command, ++sequence};

    memcpy(packet, &head, sizeof head);
    memcpy(packet + sizeof head, body, length);
    length += sizeof head;
    if (faults > 0 && below(2)) { /* before the checksum, so that it gets past it */
        packet[below(length)] = (uint8_t)awkward();
        length = below(4) ? length : below(length);
        faults = 0;
    }
    uint32_t count = frame_encode(packet, length, line);

    for (; faults > 0; faults--) {
        const uint32_t at = below(count);

        if (below(2) && count > 1) {
            memmove(line + at, line + at + 1, --count - at);
        } else {
            line[at] = (uint8_t)awkward();
        }
    }
    deliver(line, count);
}

static uint32_t mutated_table(int32_t *words) {
    const uint32_t which = below(table_count);
    const uint32_t count = below(8) ? tables[which].count : 2 + below(tables[which].count);

    memcpy(words, tables[which].words, sizeof tables[which].words);
    for (uint32_t changes = below(4); changes > 0; changes--) {
        const uint32_t reaches[] = {26, 150, count, count}; /* a head; a staged table's levels */
        const uint32_t reach = reaches[below(4)];
        int32_t *word = words + below(reach < count ? reach : count);
        const uint32_t nudges[] = {below(5) - 2, (below(17) - 8) << 16, (below(17) - 8) * 4};

        /* A tree's offsets are halves of pairs, or count bytes. */
        *word = (int32_t)(below(2) ? awkward() : (uint32_t)*word + nudges[below(3)]);
    }
    return count;
}

/* In buffers of just the right size, so that the sanitizer sees a step beyond either. */
static void run_table_alone(void) {
    static int32_t words[MOST_WORDS];
    fifb_runner runner;
    const uint32_t count = mutated_table(words);
    int32_t *table = memcpy(malloc(4 * count), words, 4 * count);

    if (fifb_runner_start(&runner, table, count) != FIFB_OK) {
        free(table);
        return;
    }
    tables_accepted++;
    for (uint32_t pieces = 3; pieces > 0; pieces--) {
        const uint32_t length = below(350) / fifb_runner_channels(&runner);
        void *output =
            malloc(4 * fifb_runner_frames(&runner, length) * fifb_runner_frame_words(&runner) + 1);

        fifb_runner_process(&runner, samples + 2 * below(128), length, 2 << below(2), output);
        free(output);
    }
    free(table);
}

static void upload_table(void) {
    static int32_t words[MOST_WORDS], body[PROTOCOL_MAX_REQUEST / 4];
    const uint32_t count = mutated_table(words), room = PROTOCOL_MAX_REQUEST / 4 - 1;
    const uint32_t checksum = frame_checksum((uint8_t *)words, 4 * count);

    send(COMMAND_IDENTIFY, body, 0, 0);
    for (uint32_t at = 0; at < count; at += room) {
        const uint32_t length = count - at < room ? count - at : room;

        body[0] = (int32_t)at;
        memcpy(body + 1, words + at, 4 * length);
        send(COMMAND_WRITE, body, 4 + 4 * length, 0);
    }
    send(COMMAND_LOAD, &checksum, 4, 0);
}

static void send_anything(void) {
    static uint32_t body[PROTOCOL_MAX_REQUEST / 2];
    const uint32_t lengths[] = {0, 4, 4, 8, 64, below(100), below(100)};
    const uint32_t length = below(200) ? lengths[below(7)] : below(sizeof body);
    const uint32_t faults = below(4) ? 0 : 1 + below(3);

    for (uint32_t i = 0; i < (length + 3) / 4; i++) {
        body[i] = awkward();
    }
    if (below(10) == 0) {
        deliver((uint8_t *)body, length);
    } else {
        send(below(14), body, length, faults);
    }
    if (faults > 0) { /* get back in step */
        send(COMMAND_IDENTIFY, body, 0, 0);
    }
}

int main(int count, char **arguments) {
    const uint32_t frames = (uint32_t)strtoul(arguments[2], NULL, 10);

    assert(count - 3 <= MOST_TABLES);
    state = strtoull(arguments[1], NULL, 10);
    for (; table_count < (uint32_t)count - 3; table_count++) {
        FILE *file = fopen(arguments[3 + table_count], "rb");

        tables[table_count].count = (uint32_t)fread(tables[table_count].words, 4, MOST_WORDS, file);
        assert(feof(file));
        fclose(file);
    }
    for (uint32_t i = 0; i < BOARD_MAX_BUFFER; i++) {
        samples[i] = (int16_t)(i < 400 ? (i / 20 % 2 ? INT16_MAX : INT16_MIN) : (int32_t)any());
        samples[i] = i % 200 < 160 ? samples[i] : 0; /* a staged table counts runs of zeros */
    }
    link_init(commands_handle, live_serve);
    while (frames_sent < frames) {
        const uint32_t choice = below(200);

        (choice == 0 ? upload_table : choice < 4 ? run_table_alone : send_anything)();
    }
    printf("%" PRIu32 " %" PRIu32 " %" PRIu32 "\n", frames_sent, replies, tables_accepted);
    return 0;
}
