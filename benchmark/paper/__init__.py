"""The paper's experiments on our own data: ``python -m benchmark.paper --out DIR``."""
