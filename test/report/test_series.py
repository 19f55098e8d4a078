import numpy as np
import pytest
from matplotlib.image import imread

from gp_fault_tracker.faults.cleaned import Cleaned
from gp_fault_tracker.io.tables.table import Series
from gp_fault_tracker.report.series import draw_series


def line_of(tmp_path, times, values):
    """Draw a healthy series, and return the pixels of its line."""
    series = Series(
        name="level",
        time_name="t",
        times=times,
        values=values,
        time_text=[str(t) for t in times],
        file_order=np.arange(len(times)),
    )
    zero = np.zeros(len(times))
    result = Cleaned(observed=values, fault=zero, fault_sd=zero, p_fault=zero, episodes=())
    draw_series(tmp_path / "report.png", [(series, result)], [], title="stray")
    red, _, blue = np.moveaxis(imread(tmp_path / "report.png")[..., :3], -1, 0)
    return blue - red > 0.3


@pytest.mark.parametrize(("time", "value"), [(-1e9, 0.0), (-1.0, 1e6), (-1e9, 1e6)])
def test_one_stray_time_or_value_does_not_flatten_the_picture(tmp_path, time, value):
    times = np.arange(1000.0)
    line = line_of(tmp_path, np.r_[time, times], np.r_[value, np.sin(times / 50)])
    assert np.mean(line.any(axis=0)) > 0.8
    assert np.ptp(line[:, 300:-100][40:].argmax(axis=0)) > 250


@pytest.mark.parametrize(("outage", "drawn"), [(0, 1.0), (1000, 0.5)])
def test_no_line_is_drawn_where_the_logger_wrote_no_rows(tmp_path, outage, drawn):
    times = np.arange(1000.0) + outage * (np.arange(1000) >= 500)
    columns = np.flatnonzero(line_of(tmp_path, times, np.sin(times / 50))[30:].any(axis=0))
    assert len(columns) / np.ptp(columns) == pytest.approx(drawn, abs=0.03)
