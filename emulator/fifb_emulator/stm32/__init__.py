"""The peripherals of the STM32F446 (RM0390), as far as the firmware uses them."""
