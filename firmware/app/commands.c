#include "commands.h"

#include <stddef.h>

#include "board.h"
#include "fifb.h"
#include "frame.h"

#ifndef FIFB_BUILD
#define FIFB_BUILD "unknown"
#endif

#define TABLE_WORDS 12288

_Static_assert(STATUS_TABLE_FORMAT == FIFB_BAD_FORMAT && STATUS_TABLE_SHAPE == FIFB_BAD_SHAPE &&
                   STATUS_TABLE_RANGE == FIFB_BAD_RANGE,
               "LOAD passes a fifb_status on as it is");
_Static_assert(FIFB_MAX_BANDS * sizeof(fifb_complex) <= PROTOCOL_MAX_REPLY, "a frame fits a reply");

/* One table runs while the other is written, so a failed upload harms nothing. */
static int32_t tables[2][TABLE_WORDS];
static uint32_t staged_words;
static fifb_bank bank;
static protocol_report report;

static int32_t *staging(void) { return bank.table == tables[0] ? tables[1] : tables[0]; }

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
    };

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
    if (bank.table == NULL) {
        return STATUS_NO_BANK;
    }
    fifb_reset(&bank);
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
    const fifb_status status = fifb_init(&bank, staging(), staged_words);

    staged_words = 0;
    return status == FIFB_OK ? reset() : (uint32_t)status;
}

static uint32_t process(link_exchange *exchange) {
    if (bank.table == NULL) {
        return STATUS_NO_BANK;
    }
    if (exchange->request_bytes % sizeof(int16_t) != 0) {
        return STATUS_BAD_LENGTH;
    }
    const uint32_t count = exchange->request_bytes / sizeof(int16_t);
    const uint32_t bytes = fifb_frames(&bank, count) * (uint32_t)bank.table[FIFB_HEAD_BANDS] *
                           (uint32_t)sizeof(fifb_complex);

    if (bytes > PROTOCOL_MAX_REPLY) {
        return STATUS_TOO_LARGE;
    }
    const uint32_t start = board_cycles();

    fifb_process(&bank, exchange->request, count, exchange->reply);
    report.bank_cycles += board_cycles() - start;
    report.samples += count;
    exchange->reply_bytes = bytes;
    return STATUS_OK;
}

static uint32_t send_report(link_exchange *exchange) {
    const link_counts losses = link_losses();

    report.saturations = bank.saturations;
    report.damaged_frames = losses.damaged_frames;
    report.repeated_requests = losses.repeated_requests;
    report.stack_bytes = board_stack_used();
    reply_with(exchange, &report, sizeof report);
    return STATUS_OK;
}

uint32_t commands_handle(link_exchange *exchange) {
    switch (exchange->command) {
    case COMMAND_IDENTIFY:
        return identify(exchange);
    case COMMAND_WRITE:
        return write_table(exchange);
    case COMMAND_LOAD:
        return load_table(exchange);
    case COMMAND_RESET:
        return reset();
    case COMMAND_PROCESS:
        return process(exchange);
    case COMMAND_REPORT:
        return send_report(exchange);
    default:
        return STATUS_UNKNOWN_COMMAND;
    }
}

void commands_count_busy(uint32_t cycles) {
    if (report.samples > 0) { /* the LOAD or RESET that began the count is no part of it */
        report.busy_cycles += cycles;
    }
}
