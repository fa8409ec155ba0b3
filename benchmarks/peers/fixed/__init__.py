"""The fixed-point peers: 32-bit states and 16-bit coefficients. Their C is in c/fixed."""
