"""Keep BLAS on one thread in this package's own executables."""

import os


def use_one_blas_thread() -> None:
    """Take effect only before NumPy is imported. On small matrices more threads just spin."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
