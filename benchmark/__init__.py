"""Measurements that are too long, or too dependent on the machine, to be tests."""

from gp_fault_tracker.threads import use_one_blas_thread

use_one_blas_thread()
