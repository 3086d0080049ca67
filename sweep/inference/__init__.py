"""Fitting a model to observations, by adaptive importance sampling."""
