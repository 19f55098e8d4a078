"""Track people through a knock to the laser scanner, with Gaussian processes.

The names in ``__all__`` are the public API. Everything else is internal and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use: the executables must limit BLAS threads before NumPy is imported,
# and the node should not pay for the parts of the library that it does not run.
_PUBLIC = {
    "errors": ("InputError",),
    "gp.hyperparameters": ("Marginal", "Uniform", "marginalise"),
    "gp.kernels": ("Constant", "Kernel", "Matern", "SquaredExponential"),
    "gp.mrl": ("Link", "MarkovRegionLink"),
    "gp.nonstationary": ("Gibbs", "Warped"),
    "gp.periodic": ("Periodic",),
    "gp.regression": ("Gaussian", "Posterior", "regress"),
    "gp.sampling": ("sample",),
    "faults.kernels": ("bias_kernel", "drift_kernel", "drift_then_bias_kernel"),
    "laser.scans.scan": ("Scan",),
    "frames.transforms": ("Transform",),
    "frames.odometry": ("Odometry",),
    "series.clean": ("clean",),
    "eeg.removal": ("remove_blinks",),
    "faults.cleaned": ("Cleaned",),
    "faults.episode": ("Episode",),
    "settings": ("Settings",),
    "tracker": ("Tracker",),
    "estimate": ("Estimate", "Target"),
    "network.network": ("Placement",),
    "people.zones.counter": ("ZoneCount",),
    "laser.estimation.robot": ("Robot",),
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = sorted(_MODULES)  # noqa: PLE0605


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
