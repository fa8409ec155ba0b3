"""Firmware with a mistake that silicon would not forgive must fail here too."""

import pytest

from fifb.core.choices import Side
from fifb_emulator.errors import EmulatorError
from tests.support.programs import changed_firmware, on_board
from tests.support.tables import table_for_every_kernel

MISTAKES = [
    (
        "serial.c",
        "enable_clock(&RCC_APB1ENR, RCC_APB1ENR_USART2EN);",
        "",
        "USART2_BRR .* clock was on",
    ),
    ("serial.c", " | RCC_AHB1ENR_DMA1EN", "", r"DMA1_S5.* clock was on.*\(\w+\+0x"),
    ("serial.c", "USART_FUNCTION 7", "USART_FUNCTION 8", "alternate function 7"),
    ("serial.c", "GPIOA_MODER_MODER2(ALTERNATE) | ", "", "PA2"),
    ("serial.c", "DMA_CHANNEL 4", "DMA_CHANNEL 3", "needs channel 4"),
    (
        "serial.c",
        "(apb1_hz + PROTOCOL",
        "(2 * apb1_hz + PROTOCOL",
        "459184 baud, the host at 921600",
    ),
    ("serial.c", "USART2_CR3_DMAR | ", "", "USART2 overran"),
    ("clock.c", "WAIT_STATES 5", "WAIT_STATES 4", "180 MHz needs 5 flash wait states"),
    ("clock.c", "PWR_CR |= PWR_CR_VOS(3);", "PWR_CR = PWR_CR_VOS(2);", "regulator"),
    ("clock.c", "PPRE1(DIVIDE_BY_4)", "PPRE1(DIVIDE_BY_2)", "APB1 runs above"),
    ("clock.c", "PLL_INPUT_HZ 2000000u", "PLL_INPUT_HZ 4000000u", "PLL is out of range"),
    ("sampling.c", "GPIOA_MODER |= GPIOA_MODER_MODER0(ANALOG);", "", "PA0 in analog mode"),
    ("sampling.c", "DIVIDE_BY_4 1", "DIVIDE_BY_4 0", "45 MHz, above its 36"),
    ("sampling.c", "TRIGGER_ON_UPDATE 2", "TRIGGER_ON_UPDATE 0", "TRGO"),
    ("i2s.c", "SPI2_FUNCTION 5", "SPI2_FUNCTION 6", "PB12 set to alternate function 5"),
    ("i2s.c", "OSPEEDR13(VERY_HIGH_SPEED)", "OSPEEDR13(MEDIUM_SPEED)", "PB13 at very high speed"),
    ("i2s.c", "return wait_for(&RCC_CR, RCC_CR_PLLI2SRDY, RCC_CR_PLLI2SRDY)", "return 1", "locked"),
    ("startup.c", r"cpsid i\n\t", "", "an interrupt was taken"),
]


def boot_and_sample(image):
    _, device = on_board(image)
    device.load(table_for_every_kernel()["direct"])
    device.start_live(9000)
    device.pause(0.05)
    device.start_microphone(48000, Side.LEFT)
    device.pause(0.05)


@pytest.mark.parametrize(("file", "old", "new", "message"), MISTAKES, ids=[m[3] for m in MISTAKES])
def test_a_mistake_is_named(file, old, new, message, tmp_path):
    image = changed_firmware(tmp_path, file, old, new)
    with pytest.raises(EmulatorError, match=message):
        boot_and_sample(image)
