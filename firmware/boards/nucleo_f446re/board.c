/* The NUCLEO-F446RE's identity, cycle counter, watchdog and sleep. */
#include "nucleo.h"

#define TICK_HZ 100
#define WATCHDOG_START 0xCCCC
#define WATCHDOG_UNLOCK 0x5555
#define WATCHDOG_FEED 0xAAAA
#define WATCHDOG_DIVIDE_BY_16 2 /* 4096 counts of about 32 kHz / 16: 1.4 to 3.9 s */

static clock_setting clocks;
static uint32_t features;
static uint32_t ticks;

static uint32_t start_cycle_counter(void) {
    CORE_DEMCR |= CORE_DEMCR_TRCENA;
    CORE_DWT_CTRL |= CORE_DWT_CTRL_CYCCNTENA;
    return CORE_DWT_CTRL & CORE_DWT_CTRL_CYCCNTENA ? FEATURE_CYCLE_COUNTER : 0;
}

void board_init(void) {
    /* Let a debug probe in while the core sleeps, and let it halt the core without a reset. */
    DBG_DBGMCU_CR |= DBG_DBGMCU_CR_DBG_SLEEP;
    DBG_DBGMCU_APB1_FZ |= DBG_DBGMCU_APB1_FZ_DBG_IWDEG_STOP;
    IWDG_KR = WATCHDOG_START;
    IWDG_KR = WATCHDOG_UNLOCK;
    IWDG_PR = WATCHDOG_DIVIDE_BY_16;

    clocks = clock_init();
    board_feed_watchdog();
    CORE_SYST_RVR = clocks.core_hz / TICK_HZ - 1;
    CORE_SYST_CVR = 0;
    CORE_SYST_CSR = CORE_SYST_CSR_ENABLE | CORE_SYST_CSR_TICKINT | CORE_SYST_CSR_CLKSOURCE;
    features = clocks.features | start_cycle_counter();
    features |= serial_init(clocks.apb1_hz);
}

void board_describe(protocol_identity *identity) {
    static const char name[sizeof identity->board] = "NUCLEO-F446RE";

    __builtin_memcpy(identity->board, name, sizeof name);
    identity->cpuid = CORE_CPUID;
    identity->clock_hz = clocks.core_hz;
    identity->features = features;
    identity->restart = startup_restart();
}

uint32_t board_cycles(void) { return CORE_DWT_CYCCNT; }

void board_feed_watchdog(void) { IWDG_KR = WATCHDOG_FEED; }

uint32_t board_sample_clock_hz(void) {
    return clocks.apb1_hz < clocks.core_hz ? 2 * clocks.apb1_hz : clocks.apb1_hz;
}

uint32_t count_ticks(void) {
    if (CORE_ICSR & CORE_ICSR_PENDSTSET) {
        CORE_ICSR = CORE_ICSR_PENDSTCLR;
        ticks++;
    }
    return ticks;
}

/* Whatever happens after these acknowledgements stays pending and ends the next WFI at once, so
 * the caller can look for work and then sleep without a race. */
void board_sleep(void) {
    __asm__ volatile("dsb\n\twfi" ::: "memory");
    count_ticks();
    serial_acknowledge();
    CORE_NVIC_ICPR(0) = 0xFFFFFFFF;
    CORE_NVIC_ICPR(1) = 0xFFFFFFFF;
}
