"""Bare cores with neither an FPU nor DSP instructions: the Cortex-M0+, the Cortex-M3 and RV32IMC.

They have flash and RAM but no peripherals. A caller runs an image's functions, and they count.
"""
