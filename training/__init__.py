"""Scripts that fit the shipped models. Run one from the checkout: `python -m training.NAME`."""
