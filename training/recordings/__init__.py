"""Fitting the classifiers that analyse recordings."""
