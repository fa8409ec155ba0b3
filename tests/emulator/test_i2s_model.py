"""Each wrong step in setting up I2S is named. The right steps are those of ST's drivers."""

import numpy as np
import pytest

from fifb_emulator.core import RAM_ORIGIN
from fifb_emulator.errors import EmulatorError
from fifb_emulator.microphone import Microphone
from tests.support.programs import on_board

RCC, GPIOB, SPI2, STREAM = 0x40023800, 0x40020400, 0x40003800, 0x40026058
BUFFER = RAM_ORIGIN + 0x8000
PLL_ON = 0x01050083  # RCC_CR as the firmware leaves it
MASTER_RX_24B = 0x0B03  # I2SMOD, with the HAL's I2S_MODE_MASTER_RX and I2S_DATAFORMAT_24B
ENABLE = 0x0400


def pll(m=5, n=96, r=2):
    return m | n << 6 | 4 << 24 | r << 28


STEPS = {
    "port clock": (RCC + 0x30, 0x00200003),
    "bus clock": (RCC + 0x40, 0x10024000),
    "pll": (RCC + 0x84, pll()),
    "pll on": (RCC, PLL_ON | 1 << 26),
    "functions": (GPIOB + 0x24, 0x50550000),
    "speed": (GPIOB + 0x08, 0x0D000000),
    "pull": (GPIOB + 0x0C, 0x80000000),
    "modes": (GPIOB, 0x8A000000),
    "from": (STREAM + 0x8, SPI2 + 0x0C),
    "to": (STREAM + 0xC, BUFFER),
    "count": (STREAM + 0x4, 4),
    "stream": (STREAM, 0x2D01),
    "divider": (SPI2 + 0x20, 0x10C),  # 25
    "format": (SPI2 + 0x1C, MASTER_RX_24B),
    "requests": (SPI2 + 0x04, 1),
    "enable": (SPI2 + 0x1C, MASTER_RX_24B | ENABLE),
}


def run(changes=None, then=(), seconds=0.001, **options):
    """A change of None leaves its step out."""
    board = on_board(**options)[0]
    steps = [(at, (changes or {}).get(name, value)) for name, (at, value) in STEPS.items()]
    for address, value in (*steps, *then):
        if value is not None:
            board.chip.write(address, value)
            board.chip.advance(board.now + 50e-6)
    board.chip.advance(board.now + seconds)
    return board


def formatted(setting):
    return {"format": setting, "enable": setting | ENABLE}


def test_a_sample_arrives_upper_half_first_in_its_own_slot():
    sound = iter([np.full(200000, -0x123456 / 2**23)])
    board = run(seconds=1.5, microphone=Microphone(sound, sides=(1,)))
    assert np.frombuffer(board.core.read(BUFFER, 8), "<u2").tolist() == [0, 0, 0xEDCB, 0xAA00]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"port clock": None}, "GPIOB_AFRH was used before its clock"),
        ({"bus clock": None}, "SPI2_I2SPR was used before its clock"),
        ({"pll": pll(m=2)}, "PLLI2S is out of range"),
        ({"pll": pll(n=60)}, "PLLI2S is out of range"),
        ({"pll": pll(r=1)}, "R of 0 or 1"),
        ({"pll": pll(n=260)}, "above its 192"),
        ({"pll on": None}, "before the PLLI2S had locked"),
        ({"modes": 0x0A000000}, "PB15 set to alternate function 5"),
        ({"speed": None}, "PB13 at very high speed"),
        ({"speed": 0x05000000}, "PB13 at very high speed"),  # medium
        ({"speed": 0x09000000}, "PB13 at very high speed"),  # high
        ({"pull": None}, "pull-down"),
        ({"stream": 0x2D01 | 3 << 25}, "needs channel 0"),
        ({"stream": 0x5501}, "2-byte transfers"),
        ({"stream": None}, "SPI2 overran"),
        ({"requests": None}, "SPI2 overran"),
        ({"divider": 0x101}, "I2SDIV of 0 or 1"),
        ({"divider": 0x30C}, "master clock"),
        ({"divider": 10}, "3.84 MHz, outside"),
        ({"format": None}, "only while I2S is off"),
        (formatted(0x0303), "only in I2S mode"),
        (formatted(0x0903), "master that receives"),
        (formatted(0x0B13), "Philips"),
        (formatted(0x0B00), "24 bits in a 32-bit slot"),
    ],
)
def test_a_wrong_or_missing_step_is_named(changes, message):
    with pytest.raises(EmulatorError, match=message):
        run(changes)


@pytest.mark.parametrize(
    ("then", "message"),
    [
        ([STEPS["pll"]], "while the PLLI2S was on"),
        ([(RCC, PLL_ON)], "stopped while SPI2 ran"),
        ([(SPI2 + 0x20, 13)], "only while I2S is off"),
        ([STEPS["format"], STEPS["enable"]], "without a reset"),
        ([(RCC + 0x20, 1 << 14), STEPS["format"]], "held it in reset"),
    ],
)
def test_a_wrong_step_once_it_runs_is_named(then, message):
    with pytest.raises(EmulatorError, match=message):
        run(then=then)
