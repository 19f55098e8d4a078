"""Fault priors and the bank of filters that marginalises over them."""
