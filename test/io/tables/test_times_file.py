import pytest

from gp_fault_tracker import InputError
from gp_fault_tracker.io.tables.table import read_table
from gp_fault_tracker.io.tables.times_file import read_times


@pytest.fixture
def hours_of(tmp_path):
    (tmp_path / "s.csv").write_text("t,v\n21.01.2024 00.00.00,1\n22.01.2024 00.00.00,2\n")
    series = read_table(tmp_path / "s.csv", time="t", column="v")

    def read(text):
        (tmp_path / "log").write_text(text)
        times = read_times([str(tmp_path / "log")], series, None)
        return ((times - series.times[0]) / 3600).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-21 20:00",
        "202401212000",
        "2024-01-21 20:00 cleaned, probe 2",
        "2024-01-21 8:00 PM - new probe",
        "2024-01-21 21:00 CET new",
        "2024-01-21T21:00+01:00 ok",
        "Date;Time;Who\n21.01.2024;20:00;AB",
        "2024-01-21\t20:00\tcal",
        "2024-01-21,20:00,cal",
        '"2024-01-21","20:00"',
        'visit,note\r\n2024-01-21 20:00,"pH 4,\r\n7 and 10"\r\n\r\n# end',
    ],
)
def test_a_log_is_read_as_technicians_keep_it(hours_of, text):
    assert hours_of(text) == [20]


def test_a_date_alone_means_noon(hours_of):
    assert hours_of("2024-01-21,pH 7") == [12]


@pytest.mark.parametrize("text", ["2024-01-21 20:00,2024-01-21 22:00", "cleaned,2024-01-21 20:00"])
def test_a_line_that_does_not_start_with_one_time_is_refused(hours_of, text):
    with pytest.raises(InputError, match=r"line 1: .*each line has one time"):
        hours_of(text)
