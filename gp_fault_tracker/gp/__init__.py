"""Gaussian processes on one input: kernels, the Markov Region Link and regression."""
