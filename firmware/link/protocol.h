/* The serial protocol, as docs/protocol.md defines it. Every field is little-endian. */
#ifndef PROTOCOL_H
#define PROTOCOL_H

#include <stdint.h>

#define PROTOCOL_VERSION 1
#ifndef PROTOCOL_BAUD /* `fifb flash --baud` gives a lower one */
#define PROTOCOL_BAUD 921600
#endif
#define PROTOCOL_REPLY 0x80       /* set in the command of whatever the device sends */
#define PROTOCOL_MAX_REQUEST 2048 /* bytes of body */
#define PROTOCOL_MAX_REPLY 7168   /* bytes of body, after the status */
#define PROTOCOL_MAX_LIVE_RATE 200000
#define PROTOCOL_MIN_MICROPHONE_RATE 8000
#define PROTOCOL_MAX_MICROPHONE_RATE 50000
#define PROTOCOL_MICROPHONE_SETTLING 40960 /* samples that pass before the program gets any */

#define COMMAND_DAMAGED 0 /* from the device only: a frame failed its check */
#define COMMAND_IDENTIFY 1
#define COMMAND_WRITE 2
#define COMMAND_LOAD 3
#define COMMAND_RESET 4
#define COMMAND_PROCESS 5
#define COMMAND_REPORT 6
#define COMMAND_GAINS 7
#define COMMAND_LIVE 8
#define COMMAND_FETCH 9
#define COMMAND_PROCESS32 10
#define COMMAND_MICROPHONE_RATE 11
#define COMMAND_MICROPHONE 12

#define STATUS_OK 0
#define STATUS_TABLE_FORMAT 1 /* 1 to 3 are fifb_status */
#define STATUS_TABLE_SHAPE 2
#define STATUS_TABLE_RANGE 3
#define STATUS_TABLE_CHECKSUM 4
#define STATUS_OTHER_VERSION 5
#define STATUS_NO_SESSION 6
#define STATUS_OUT_OF_ORDER 7
#define STATUS_UNKNOWN_COMMAND 8
#define STATUS_BAD_LENGTH 9
#define STATUS_TOO_LARGE 10
#define STATUS_NO_BANK 11
#define STATUS_WRONG_MODE 12
#define STATUS_UNSUPPORTED 13
#define STATUS_NO_MICROPHONE 14

#define FEATURE_CRYSTAL 1 /* the clock comes from outside the chip, not from its RC oscillator */
#define FEATURE_PLL 2
#define FEATURE_DMA 4
#define FEATURE_CYCLE_COUNTER 8

#define RESTART_POWER 0 /* or the reset pin */
#define RESTART_WATCHDOG 1
#define RESTART_FAULT 2

typedef struct {
    uint8_t version;
    uint8_t command;
    uint16_t sequence;
} protocol_head;

typedef struct {
    uint32_t cause;        /* RESTART_... */
    uint32_t fault_status; /* CFSR */
    uint32_t fault_pc;
} protocol_restart;

typedef struct {
    char board[16];
    char build[16];
    uint32_t cpuid;
    uint32_t clock_hz;
    uint32_t features;
    uint32_t max_request;
    uint32_t max_reply;
    uint32_t max_table_words;
    uint32_t sample_clock_hz; /* live mode divides it by a whole number */
    protocol_restart restart;
} protocol_identity;

/* The first four count from the last LOAD or RESET, the next two from IDENTIFY. */
typedef struct {
    uint64_t samples; /* of each channel */
    uint64_t bank_cycles;
    uint64_t busy_cycles; /* the bank's and the link's together */
    uint32_t saturations;
    uint32_t damaged_frames;
    uint32_t repeated_requests;
    uint32_t stack_bytes;
} protocol_report;

/* A sample rate of clock_hz / divider. */
typedef struct {
    uint32_t clock_hz;
    uint32_t divider;
} protocol_rate;

/* Starts a reply to FETCH. Frames follow, each after a word that numbers it. */
typedef struct {
    uint32_t overruns;
    uint32_t dropped;
    uint32_t still_queued;
} protocol_frames;

#endif
