#include "commands.h"

#include <stddef.h>

#include "board.h"
#include "live.h"
#include "tables.h"

#ifndef FIFB_BUILD
#define FIFB_BUILD "unknown"
#endif

static protocol_report report;

static void reply_with(link_exchange *exchange, const void *body, uint32_t bytes) {
    __builtin_memcpy(exchange->reply, body, bytes);
    exchange->reply_bytes = bytes;
}

static uint32_t identify(link_exchange *exchange) {
    protocol_identity identity = {
        .build = FIFB_BUILD,
        .max_request = PROTOCOL_MAX_REQUEST,
        .max_reply = PROTOCOL_MAX_REPLY,
        .max_table_words = tables_most_words(),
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

    return tables_write(request[0], request + 1, exchange->request_bytes / 4 - 1);
}

static uint32_t reset(void) {
    live_stop();
    fifb_runner_reset(&running);
    report = (protocol_report){0};
    return STATUS_OK;
}

static uint32_t load_table(const link_exchange *exchange) {
    if (exchange->request_bytes != 4) {
        return STATUS_BAD_LENGTH;
    }
    const uint32_t status = tables_load(*(const uint32_t *)exchange->request);

    return status == STATUS_OK ? reset() : status;
}

static uint32_t process(link_exchange *exchange, uint32_t sample_bytes) {
    const uint32_t stride = sample_bytes * fifb_runner_channels(&running);

    if (exchange->request_bytes % stride != 0) {
        return STATUS_BAD_LENGTH;
    }
    const uint32_t count = exchange->request_bytes / stride;
    const uint32_t bytes =
        4 * fifb_runner_frames(&running, count) * fifb_runner_frame_words(&running);

    if (bytes > PROTOCOL_MAX_REPLY) {
        return STATUS_TOO_LARGE;
    }
    const uint32_t start = board_cycles();

    fifb_runner_process(&running, exchange->request, count, sample_bytes, exchange->reply);
    report.bank_cycles += board_cycles() - start;
    report.samples += count;
    exchange->reply_bytes = bytes;
    return STATUS_OK;
}

static uint32_t send_report(link_exchange *exchange) {
    const link_counts losses = link_losses();

    report.saturations = running.program != NULL ? fifb_runner_saturations(&running) : 0;
    report.damaged_frames = losses.damaged_frames;
    report.repeated_requests = losses.repeated_requests;
    report.stack_bytes = board_stack_used();
    reply_with(exchange, &report, sizeof report);
    return STATUS_OK;
}

static uint32_t set_gains(const link_exchange *exchange) {
    return exchange->request_bytes % 4 != 0
               ? STATUS_BAD_LENGTH
               : (uint32_t)fifb_runner_control(&running, exchange->request,
                                               exchange->request_bytes / 4);
}

static uint32_t start_live(const link_exchange *exchange) {
    if (exchange->request_bytes != 4) {
        return STATUS_BAD_LENGTH;
    }
    return live_start(*(const uint32_t *)exchange->request);
}

static uint32_t send_microphone_rate(link_exchange *exchange) {
    if (exchange->request_bytes != 4) {
        return STATUS_BAD_LENGTH;
    }
    protocol_rate rate;
    const uint32_t status = live_microphone_rate(*(const uint32_t *)exchange->request, &rate);

    if (status == STATUS_OK) {
        reply_with(exchange, &rate, sizeof rate);
    }
    return status;
}

static uint32_t start_microphone(const link_exchange *exchange) {
    const uint32_t *request = exchange->request;

    return exchange->request_bytes != 8 ? STATUS_BAD_LENGTH
                                        : live_start_microphone(request[0], request[1]);
}

static uint32_t fetch(link_exchange *exchange) {
    if (live_lacks_microphone()) {
        live_stop();
        return STATUS_NO_MICROPHONE;
    }
    exchange->reply_bytes = live_fetch(exchange->reply);
    return STATUS_OK;
}

uint32_t commands_handle(link_exchange *exchange) {
    const bool loaded = running.program != NULL, live = live_running();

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
        return live     ? STATUS_WRONG_MODE
               : loaded ? process(exchange, sizeof(int16_t))
                        : STATUS_NO_BANK;
    case COMMAND_PROCESS32:
        return live     ? STATUS_WRONG_MODE
               : loaded ? process(exchange, sizeof(int32_t))
                        : STATUS_NO_BANK;
    case COMMAND_REPORT:
        return send_report(exchange);
    case COMMAND_GAINS:
        return loaded ? set_gains(exchange) : STATUS_NO_BANK;
    case COMMAND_LIVE:
        return loaded ? start_live(exchange) : STATUS_NO_BANK;
    case COMMAND_MICROPHONE_RATE:
        return live ? STATUS_WRONG_MODE : send_microphone_rate(exchange);
    case COMMAND_MICROPHONE:
        return loaded ? start_microphone(exchange) : STATUS_NO_BANK;
    case COMMAND_FETCH:
        return live ? fetch(exchange) : STATUS_WRONG_MODE;
    default:
        return STATUS_UNKNOWN_COMMAND;
    }
}

void commands_count_busy(uint32_t cycles) {
    if (report.samples > 0) { /* do not count the LOAD or RESET that cleared the report */
        report.busy_cycles += cycles;
    }
}
