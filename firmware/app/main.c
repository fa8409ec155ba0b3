/* The test firmware: serves the host's requests, and sleeps between them. */
#include "board.h"
#include "commands.h"
#include "live.h"

int main(void) {
    board_init();
    link_init(commands_handle, live_serve);
    for (;;) {
        const bool sampled = live_serve();
        const uint32_t start = board_cycles();
        const uint8_t *bytes;
        const uint32_t count = board_serial_receive(&bytes);

        board_feed_watchdog();
        if (count > 0) {
            link_receive(bytes, count);
            commands_count_busy(board_cycles() - start);
        } else if (!sampled) {
            board_sleep();
        }
    }
}
