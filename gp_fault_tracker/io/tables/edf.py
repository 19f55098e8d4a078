"""Channels of a recording in the European Data Format, or in BioSemi's 24-bit form of it."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gp_fault_tracker.arrays import Array
from gp_fault_tracker.errors import InputError
from gp_fault_tracker.io.tables.table import Series

_EDF = b"0       "
_BDF = b"\xffBIOSEMI"
_VARIANT = slice(192, 236)
"""Where the header names the variant of its format."""
_NO_EDFIO = (
    "reading EDF needs edfio, which would replace the NumPy of Humble and break its SciPy. "
    "Give it an environment of its own, from this package's source folder: "
    'python3 -m venv ~/eeg && ~/eeg/bin/pip install ".[edf]", and run ~/eeg/bin/gp-fault-tracker'
)
_log = logging.getLogger(__name__)


def is_edf(path: Path) -> bool:
    """Say whether a file is meant as EDF, by its name or else by its first bytes."""
    if path.suffix.lower() in (".edf", ".bdf"):
        return True
    try:
        # A pipe can be read only once, and that is left to the table reader.
        header = _header(path) if path.is_file() else b""
    except OSError:
        return False
    return header.startswith((_EDF, _BDF)) and b"\n" not in header


def is_bdf(path: Path) -> bool:
    """Say whether such a file is BDF."""
    try:
        return _header(path).startswith(_BDF)
    except OSError:
        return False


def write_edf(path: Path, source: Path, channels: Iterable[tuple[str, Array]]) -> None:
    """Write a copy of a recording that has been read, with new values in some channels."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Reading it has reported them.
        recording = _recording(source)
        for channel, values in channels:
            _store(recording.signals[_find(channel, recording.labels)], values)
        recording.write(path)


def read_edf(path: Path, channel: str) -> Series:
    """Read a channel in its physical unit, against seconds from the start of the recording."""
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            name, rate, values = _channel(path, channel)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, LookupError, ArithmeticError, UnboundLocalError) as error:
        raise InputError(f"{path}: this EDF file is damaged: {error}") from error
    for complaint in complaints:
        _log.warning("%s: %s", path, complaint.message)
    times = np.arange(len(values)) / rate
    return Series(
        name=name,
        time_name="seconds",
        times=times,
        values=values,
        time_text=[repr(time) for time in times.round(9).tolist()],
        file_order=np.arange(len(values)),
    )


def _store(signal: Any, values: Array) -> None:
    """Keep a channel's scale, which may be inverted, unless the new values overrun it."""
    (first, last), (low, high) = signal.physical_range, signal.digital_range
    if first != last and low < high:
        digital = np.rint(low + (values - first) * (high - low) / (last - first))
        if low <= digital.min() and digital.max() <= high:
            signal.digital[:] = digital
            return
    signal.update_data(values)


def _header(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(256)


def _recording(path: Path) -> Any:
    header = _header(path)
    if not header.startswith((b"0", _BDF)):
        raise InputError("this is not an EDF file")
    if header.startswith(_BDF) and header[_VARIANT].startswith(b"EDF"):
        raise ValueError("its header says both BDF and EDF")
    try:
        import edfio  # Not at the top: rosdep does not install it, and tables must work without.
    except ImportError:
        raise InputError(_NO_EDFIO) from None
    return edfio.read_bdf(path) if header.startswith(_BDF) else edfio.read_edf(path)


def _channel(path: Path, channel: str) -> tuple[str, float, Array]:
    recording = _recording(path)
    signal = recording.signals[_find(channel, recording.labels)]
    if not recording.num_data_records or not len(signal.data):
        raise InputError(f"the channel {signal.label!r} has no samples")
    if recording.reserved.startswith(("EDF+D", "BDF+D")) and not recording.is_continuous:
        raise InputError("this EDF+D recording has pauses; export it as CSV, with its times")
    if not signal.sampling_frequency > 0:
        raise ValueError(f"its rate is {signal.sampling_frequency:g} Hz")
    unit = f" ({signal.physical_dimension})" if signal.physical_dimension else ""
    return signal.label + unit, signal.sampling_frequency, np.array(signal.data, dtype=float)


def _find(channel: str, labels: Sequence[str]) -> int:
    """Match a name exactly, or else without the case, padding, type and reference of labels."""

    def bare(label: str) -> str:
        return label.casefold().strip(" .").removeprefix("eeg ").strip()

    names, wanted = [*map(bare, labels)], bare(channel)
    found = (
        [index for index, label in enumerate(labels) if label == channel]
        or [index for index, name in enumerate(names) if name == wanted]
        or [index for index, name in enumerate(names) if name.partition("-")[0].strip() == wanted]
    )
    if not found and channel in [str(number + 1) for number in range(len(labels))]:
        return int(channel) - 1
    if len(found) != 1:
        raise InputError(
            f"{'several channels match' if found else 'there is no channel'} {channel!r}; "
            f"the channels are {', '.join(map(repr, labels))}"
        )
    return found[0]
