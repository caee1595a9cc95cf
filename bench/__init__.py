"""The benchmarks behind docs/figures.md. Run one from the checkout: `python -m bench.NAME`."""
