"""Measurements for docs/performance.md. `invoke bench` runs them."""
