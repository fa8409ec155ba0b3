/* An I2S microphone on SPI2: WS on PB12, SCK on PB13 and SD on PB15. The chip is the master, with
 * 64 clocks to a pair of slots, and DMA1 fills a double buffer. The order of the steps is that of
 * ST's HAL_RCCEx_PeriphCLKConfig, HAL_I2S_Init and HAL_I2S_Receive_DMA. */
#include <stddef.h>

#include "nucleo.h"

/* The rate is 8 MHz / m * n / r / divider / 64. The PLL takes 1 to 2 MHz in, and gives 100 to 432,
 * of which r must leave no more than 192. */
#define SOURCE_MHZ 8
#define SLOT_PAIRS_HZ (SOURCE_MHZ * 1000000 / 64)
#define LEAST_M 4
#define MOST_M 8
#define LEAST_VCO_MHZ 100
#define MOST_VCO_MHZ 432
#define MOST_I2S_MHZ 192
#define LEAST_R 2
#define MOST_R 7
#define LEAST_DIVIDER 4
#define UNUSED_Q 4 /* as after a reset; 0 and 1 are not allowed */

#define ALTERNATE 2
#define SPI2_FUNCTION 5
#define MEDIUM_SPEED 1
#define VERY_HIGH_SPEED 3
#define PULL_DOWN 2
#define MASTER_RECEIVE 3
#define PHILIPS 0
#define DATA_24_BITS 1
#define DMA_CHANNEL 0
#define HALF_WORDS 1
#define HIGH_PRIORITY 2
#define BUFFER_TRANSFERS (4 * BOARD_MICROPHONE_BUFFER) /* two slots of two half-words each */
#define FILLED (DMA1_LISR_HTIF3 | DMA1_LISR_TCIF3)

typedef struct {
    uint32_t m, n, r, divider;
} clock_plan;

static uint32_t slot;
static bool missed;

/* Tries every setting of the PLL. 48 kHz and its usual fractions come out exactly. */
static clock_plan nearest_clock(uint32_t hertz) {
    clock_plan best = {0};
    uint32_t best_miss = UINT32_MAX, best_scale = 1; /* it is off by miss / scale Hz */

    for (uint32_t m = LEAST_M; m <= MOST_M; m++) {
        for (uint32_t n = LEAST_VCO_MHZ * m / SOURCE_MHZ + 1; n * SOURCE_MHZ < MOST_VCO_MHZ * m;
             n++) {
            for (uint32_t r = LEAST_R; r <= MOST_R; r++) {
                const uint32_t clock = SLOT_PAIRS_HZ * n, step = hertz * m * r;
                const uint32_t divider = (clock + step / 2) / step, scale = m * r * divider;
                const uint32_t wanted = step * divider;
                const uint32_t miss = clock > wanted ? clock - wanted : wanted - clock;

                if (divider >= LEAST_DIVIDER && n * SOURCE_MHZ <= MOST_I2S_MHZ * m * r &&
                    (uint64_t)miss * best_scale < (uint64_t)best_miss * scale) {
                    best = (clock_plan){m, n, r, divider};
                    best_miss = miss;
                    best_scale = scale;
                }
            }
        }
    }
    return best;
}

bool board_microphone_rate(uint32_t hertz, protocol_rate *rate) {
    const clock_plan plan = nearest_clock(hertz);

    *rate = (protocol_rate){SLOT_PAIRS_HZ * plan.n, plan.m * plan.r * plan.divider};
    return true;
}

/* This PLL has the main one's source. The internal oscillator is twice as fast as the ST-LINK's. */
static bool start_pll(clock_plan plan) {
    const uint32_t m = RCC_PLLCFGR & RCC_PLLCFGR_PLLSRC ? plan.m : 2 * plan.m;

    RCC_PLLI2SCFGR = RCC_PLLI2SCFGR_PLLI2SM(m) | RCC_PLLI2SCFGR_PLLI2SN(plan.n) |
                     RCC_PLLI2SCFGR_PLLI2SQ(UNUSED_Q) | RCC_PLLI2SCFGR_PLLI2SR(plan.r);
    RCC_CR |= RCC_CR_PLLI2SON; /* it is SPI2's I2S clock after a reset */
    return wait_for(&RCC_CR, RCC_CR_PLLI2SRDY, RCC_CR_PLLI2SRDY);
}

/* The microphone lets go of SD outside its own 24 bits, so that pin is pulled down. The receiver is
 * clocked from the SCK pin itself, and misses a word's last bit if that pin's edges are slow (ST's
 * erratum ES0298), so SCK has the highest speed. docs/boards.md says what risk remains. */
static void connect_pins(void) {
    GPIOB_AFRH |= GPIOB_AFRH_AFRH12(SPI2_FUNCTION) | GPIOB_AFRH_AFRH13(SPI2_FUNCTION) |
                  GPIOB_AFRH_AFRH15(SPI2_FUNCTION);
    GPIOB_OSPEEDR |=
        GPIOB_OSPEEDR_OSPEEDR12(MEDIUM_SPEED) | GPIOB_OSPEEDR_OSPEEDR13(VERY_HIGH_SPEED);
    GPIOB_PUPDR |= GPIOB_PUPDR_PUPDR15(PULL_DOWN);
    GPIOB_MODER |= GPIOB_MODER_MODER12(ALTERNATE) | GPIOB_MODER_MODER13(ALTERNATE) |
                   GPIOB_MODER_MODER15(ALTERNATE);
}

static bool start_dma(void) {
    DMA1_S3PAR = (uint32_t)&SPI2_DR;
    DMA1_S3M0AR = (uint32_t)input_buffers.i2s;
    DMA1_S3NDTR = 2 * BUFFER_TRANSFERS;
    DMA1_S3CR = DMA1_S3CR_CHSEL(DMA_CHANNEL) | DMA1_S3CR_PL(HIGH_PRIORITY) |
                DMA1_S3CR_PSIZE(HALF_WORDS) | DMA1_S3CR_MSIZE(HALF_WORDS) | DMA1_S3CR_MINC |
                DMA1_S3CR_CIRC | DMA1_S3CR_HTIE | DMA1_S3CR_TCIE;
    DMA1_S3CR |= DMA1_S3CR_EN;
    return (DMA1_S3CR & DMA1_S3CR_EN) != 0;
}

bool board_microphone_start(uint32_t hertz, uint32_t channel) {
    const clock_plan plan = nearest_clock(hertz);

    enable_clock(&RCC_AHB1ENR, RCC_AHB1ENR_GPIOBEN);
    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_SPI2EN);
    if (!start_pll(plan) || !start_dma()) {
        board_microphone_stop();
        return false;
    }
    slot = channel;
    connect_pins();
    core_wake_on(DMA1_STREAM3_IRQ);
    SPI2_I2SPR = SPI2_I2SPR_I2SDIV(plan.divider / 2) | (plan.divider % 2 ? SPI2_I2SPR_ODD : 0);
    SPI2_I2SCFGR = SPI2_I2SCFGR_I2SMOD | SPI2_I2SCFGR_I2SCFG(MASTER_RECEIVE) |
                   SPI2_I2SCFGR_I2SSTD(PHILIPS) | SPI2_I2SCFGR_DATLEN(DATA_24_BITS) |
                   SPI2_I2SCFGR_CHLEN;
    SPI2_CR2 = SPI2_CR2_RXDMAEN;
    SPI2_I2SCFGR |= SPI2_I2SCFGR_I2SE;
    return true;
}

/* A reset leaves no half-word behind, so the next start begins with the left slot's upper half. */
void board_microphone_stop(void) {
    RCC_APB1RSTR |= RCC_APB1RSTR_SPI2RST;
    RCC_APB1RSTR &= ~RCC_APB1RSTR_SPI2RST;
    DMA1_S3CR &= ~DMA1_S3CR_EN;
    wait_for(&DMA1_S3CR, DMA1_S3CR_EN, 0);
    DMA1_LIFCR = DMA1_LIFCR_CFEIF3 | DMA1_LIFCR_CDMEIF3 | DMA1_LIFCR_CTEIF3 | DMA1_LIFCR_CHTIF3 |
                 DMA1_LIFCR_CTCIF3;
    RCC_CR &= ~RCC_CR_PLLI2SON;
    wait_for(&RCC_CR, RCC_CR_PLLI2SRDY, 0);
}

int32_t *board_microphone_take(void) {
    const uint32_t filled = DMA1_LISR & FILLED;

    if (filled == 0) {
        return NULL;
    }
    DMA1_LIFCR = filled;
    missed = filled == FILLED;
    const bool second = missed ? DMA1_S3NDTR > BUFFER_TRANSFERS : filled == DMA1_LISR_TCIF3;
    uint32_t *buffer = input_buffers.i2s + (second ? 2 * BOARD_MICROPHONE_BUFFER : 0);
    const uint32_t *slots = buffer + slot;

    __asm__ volatile("dmb" ::: "memory");
    for (uint32_t i = 0; i < BOARD_MICROPHONE_BUFFER; i++) {
        buffer[i] = slots[2 * i] << 16 | slots[2 * i] >> 16; /* the upper half arrives first */
    }
    return (int32_t *)buffer;
}

bool board_microphone_overran(void) { return missed || (DMA1_LISR & FILLED) != 0; }
