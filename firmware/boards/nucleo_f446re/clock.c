/* 180 MHz from the ST-LINK's 8 MHz, or else from the internal oscillator; failing both, the 16 MHz
 * that the chip starts with. The order of the steps is that of RM0390, 5.1.4. */
#include "nucleo.h"

#define HSI_HZ 16000000u
#define HSE_HZ 8000000u
#define PLL_INPUT_HZ 2000000u
#define CORE_HZ 180000000u
#define SOURCE_PLL 2
#define DIVIDE_BY_2 4
#define DIVIDE_BY_4 5
#define WAIT_STATES 5

static bool start_external_clock(void) {
    RCC_CR |= RCC_CR_HSEBYP;
    RCC_CR |= RCC_CR_HSEON;
    if (wait_for(&RCC_CR, RCC_CR_HSERDY, RCC_CR_HSERDY)) {
        return true;
    }
    RCC_CR &= ~RCC_CR_HSEON;
    return false;
}

static bool start_over_drive(void) {
    PWR_CR |= PWR_CR_ODEN;
    if (!wait_for(&PWR_CSR, PWR_CSR_ODRDY, PWR_CSR_ODRDY)) {
        return false;
    }
    PWR_CR |= PWR_CR_ODSWEN;
    return wait_for(&PWR_CSR, PWR_CSR_ODSWRDY, PWR_CSR_ODSWRDY);
}

static bool switch_to_pll(bool external) {
    const uint32_t ours = RCC_PLLCFGR_PLLM(63) | RCC_PLLCFGR_PLLN(511) | RCC_PLLCFGR_PLLP(3);

    enable_clock(&RCC_APB1ENR, RCC_APB1ENR_PWREN);
    PWR_CR |= PWR_CR_VOS(3);
    RCC_PLLCFGR = (RCC_PLLCFGR & ~ours) | (external ? RCC_PLLCFGR_PLLSRC : 0) |
                  RCC_PLLCFGR_PLLM((external ? HSE_HZ : HSI_HZ) / PLL_INPUT_HZ) |
                  RCC_PLLCFGR_PLLN(2 * CORE_HZ / PLL_INPUT_HZ); /* P = 0 divides by 2 */
    RCC_CR |= RCC_CR_PLLON;
    if (!start_over_drive() || !wait_for(&RCC_CR, RCC_CR_PLLRDY, RCC_CR_PLLRDY)) {
        return false;
    }
    FLASH_ACR = FLASH_ACR_LATENCY(WAIT_STATES) | FLASH_ACR_PRFTEN | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
    if (!wait_for(&FLASH_ACR, FLASH_ACR_LATENCY(7), FLASH_ACR_LATENCY(WAIT_STATES))) {
        return false;
    }
    RCC_CFGR = RCC_CFGR_PPRE1(DIVIDE_BY_4) | RCC_CFGR_PPRE2(DIVIDE_BY_2);
    RCC_CFGR |= RCC_CFGR_SW(SOURCE_PLL);
    return wait_for(&RCC_CFGR, RCC_CFGR_SWS(3), RCC_CFGR_SWS(SOURCE_PLL));
}

clock_setting clock_init(void) {
    const bool external = start_external_clock();

    if (switch_to_pll(external)) {
        return (clock_setting){CORE_HZ, CORE_HZ / 4,
                               FEATURE_PLL | (external ? FEATURE_CRYSTAL : 0)};
    }
    RCC_CFGR = 0;
    return (clock_setting){HSI_HZ, HSI_HZ, 0};
}
