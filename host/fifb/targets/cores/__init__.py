"""An export on a small core: the Cortex-M0+, the Cortex-M3 or RV32IMC."""
