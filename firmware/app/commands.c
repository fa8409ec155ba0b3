#include "commands.h"

#include <stddef.h>

#include "board.h"
#include "engine.h"
#include "frame.h"
#include "live.h"

#ifndef FIFB_BUILD
#define FIFB_BUILD "unknown"
#endif

#define TABLE_WORDS 12288

_Static_assert(STATUS_TABLE_FORMAT == FIFB_BAD_FORMAT && STATUS_TABLE_SHAPE == FIFB_BAD_SHAPE &&
                   STATUS_TABLE_RANGE == FIFB_BAD_RANGE,
               "LOAD passes a fifb_status on as it is");

/* One table runs while the other is written, so a failed upload harms nothing. In live mode
 * the other is the queue. */
static int32_t tables[2][TABLE_WORDS];
static uint32_t staged_words;
static protocol_report report;

static int32_t *staging(void) { return engine_table() == tables[0] ? tables[1] : tables[0]; }

static void reply_with(link_exchange *exchange, const void *body, uint32_t bytes) {
    __builtin_memcpy(exchange->reply, body, bytes);
    exchange->reply_bytes = bytes;
}

static uint32_t identify(link_exchange *exchange) {
    protocol_identity identity = {
        .build = FIFB_BUILD,
        .max_request = PROTOCOL_MAX_REQUEST,
        .max_reply = PROTOCOL_MAX_REPLY,
        .max_table_words = TABLE_WORDS,
        .sample_clock_hz = board_sample_clock_hz(),
    };

    live_stop();
    board_describe(&identity);
    reply_with(exchange, &identity, sizeof identity);
    return STATUS_OK;
}

static uint32_t write_table(const link_exchange *exchange) {
    if (exchange->request_bytes < 4 || exchange->request_bytes % 4 != 0) {
        return STATUS_BAD_LENGTH;
    }
    const uint32_t *request = exchange->request;
    const uint32_t offset = request[0], words = exchange->request_bytes / 4 - 1;

    if (offset != 0 && offset != staged_words) {
        return STATUS_OUT_OF_ORDER;
    }
    if (words > TABLE_WORDS - offset) {
        return STATUS_TOO_LARGE;
    }
    __builtin_memcpy(staging() + offset, request + 1, 4 * words);
    staged_words = offset + words;
    return STATUS_OK;
}

static uint32_t reset(void) {
    live_stop();
    engine_reset();
    report = (protocol_report){0};
    return STATUS_OK;
}

static uint32_t load_table(const link_exchange *exchange) {
    if (exchange->request_bytes != 4) {
        return STATUS_BAD_LENGTH;
    }
    if (*(const uint32_t *)exchange->request !=
        frame_checksum((const uint8_t *)staging(), 4 * staged_words)) {
        return STATUS_TABLE_CHECKSUM;
    }
    const fifb_status status = engine_start(staging(), staged_words);

    staged_words = 0;
    return status == FIFB_OK ? reset() : (uint32_t)status;
}

static uint32_t process(link_exchange *exchange) {
    if (exchange->request_bytes % sizeof(int16_t) != 0) {
        return STATUS_BAD_LENGTH;
    }
    const uint32_t count = exchange->request_bytes / sizeof(int16_t);
    const uint32_t bytes = 4 * engine_frames(count) * engine_frame_words();

    if (bytes > PROTOCOL_MAX_REPLY) {
        return STATUS_TOO_LARGE;
    }
    const uint32_t start = board_cycles();

    engine_process(exchange->request, count, exchange->reply);
    report.bank_cycles += board_cycles() - start;
    report.samples += count;
    exchange->reply_bytes = bytes;
    return STATUS_OK;
}

static uint32_t send_report(link_exchange *exchange) {
    const link_counts losses = link_losses();

    report.saturations = engine_table() != NULL ? engine_saturations() : 0;
    report.damaged_frames = losses.damaged_frames;
    report.repeated_requests = losses.repeated_requests;
    report.stack_bytes = board_stack_used();
    reply_with(exchange, &report, sizeof report);
    return STATUS_OK;
}

static uint32_t set_gains(const link_exchange *exchange) {
    return exchange->request_bytes % 4 != 0
               ? STATUS_BAD_LENGTH
               : (uint32_t)engine_set_gains(exchange->request, exchange->request_bytes / 4);
}

static uint32_t start_live(const link_exchange *exchange) {
    if (exchange->request_bytes != 4) {
        return STATUS_BAD_LENGTH;
    }
    staged_words = 0;
    return live_start(*(const uint32_t *)exchange->request, staging(), TABLE_WORDS);
}

static uint32_t fetch(link_exchange *exchange) {
    exchange->reply_bytes = live_fetch(exchange->reply);
    return STATUS_OK;
}

uint32_t commands_handle(link_exchange *exchange) {
    const bool loaded = engine_table() != NULL, live = live_running();

    switch (exchange->command) {
    case COMMAND_IDENTIFY:
        return identify(exchange);
    case COMMAND_WRITE:
        return live ? STATUS_WRONG_MODE : write_table(exchange);
    case COMMAND_LOAD:
        return live ? STATUS_WRONG_MODE : load_table(exchange);
    case COMMAND_RESET:
        return loaded ? reset() : STATUS_NO_BANK;
    case COMMAND_PROCESS:
        return live ? STATUS_WRONG_MODE : loaded ? process(exchange) : STATUS_NO_BANK;
    case COMMAND_REPORT:
        return send_report(exchange);
    case COMMAND_GAINS:
        return loaded ? set_gains(exchange) : STATUS_NO_BANK;
    case COMMAND_LIVE:
        return loaded ? start_live(exchange) : STATUS_NO_BANK;
    case COMMAND_FETCH:
        return live ? fetch(exchange) : STATUS_WRONG_MODE;
    default:
        return STATUS_UNKNOWN_COMMAND;
    }
}

void commands_count_busy(uint32_t cycles) {
    if (report.samples > 0) { /* the LOAD or RESET that began the count is no part of it */
        report.busy_cycles += cycles;
    }
}
