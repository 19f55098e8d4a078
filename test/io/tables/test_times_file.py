import pytest

from gp_fault_tracker import InputError
from gp_fault_tracker.io.tables.table import read_table
from gp_fault_tracker.io.tables.times_file import read_times


@pytest.fixture
def hours_of(tmp_path):
    (tmp_path / "s.csv").write_text("t,v\n21.01.2024 00.00.00,1\n22.01.2024 00.00.00,2\n")
    series = read_table(tmp_path / "s.csv", time="t", column="v")

    def read(text, column=None):
        (tmp_path / "log").write_text(text)
        times, _ = read_times([str(tmp_path / "log")], series, None, column)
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
        "20:00,2024-01-21",
        "2024-01-21 22:00 +02",
        "January 21, 2024 20:00,cleaned",
        '# he said,"x\n2024-01-21 20:00#y',
        "2024-01-21 20:00,a\n2024-01-21 20:00,due, 2024-01-22",
        "2024-01-21,20:00,cal",
        '"2024-01-21","20:00"',
        'visit,note\r\n2024-01-21 20:00,"pH 4,\r\n7 and 10"\r\n\r\n# end',
    ],
)
def test_a_log_is_read_as_technicians_keep_it(hours_of, text):
    assert hours_of(text) == [20]


def test_a_date_alone_means_noon(hours_of):
    assert hours_of("2024-01-21,pH 7") == [12]


LOG = (
    "DO,,,\nwho,start,end,gap\nAB,2024-01-21 02:00,2024-01-21 20:00,-0.3\n,2024-01-21 20:00,,0.1\n"
)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", "])
@pytest.mark.parametrize("quote", ["", '"'])
def test_every_column_of_times_is_used_or_the_one_that_is_named(hours_of, separator, quote):
    rows = (separator.join(quote + c + quote for c in line.split(",")) for line in LOG.splitlines())
    text = "\n".join(rows)
    assert (hours_of(text), hours_of(text, "End"), hours_of(text, "3")) == ([2, 20], [20], [20])


def test_times_that_only_a_space_parts_are_both_used(hours_of):
    assert hours_of("2024-01-21 02:00 2024-01-21 20:00 -0.3") == [2, 20]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        (LOG, "gap", "no column 'gap' of times, but 'start', 'end'"),
        (LOG + ",2024-01-32 20:00,,", None, "line 5: '2024-01-32 20:00' is not"),
        ('2024-01-21 20:00,"new\n2024-01-21 22:00,old', None, "a quote is left open"),
        ("2024-13-41 10:00\n2024-01-21 20:00\n2024-01-21 21:00", None, "line 1"),
        ("2024-01-21 20:00\nca. 2024-01-21 21:00", None, "line 2"),
        ("2024-01-21,20:00\n2024-01-21,16:3O", None, "line 2"),
        ("start\nsoon", None, "it has no times"),
    ],
)
def test_a_log_that_cannot_be_read_whole_is_refused(hours_of, text, column, cause):
    with pytest.raises(InputError, match=cause):
        hours_of(text, column)


def test_a_date_serves_both_hours_of_its_row(hours_of):
    assert hours_of("date,start,end\n2024-01-21,02:00,20:00") == [2, 20]


def test_of_plain_numbers_the_first_column_is_used_unless_another_is_named(tmp_path):
    (tmp_path / "s.csv").write_text("t,v\n0,1\n900,2\n")
    series, log = read_table(tmp_path / "s.csv", time="t", column="v"), tmp_path / "log"
    log.write_text("100,5\n200;7\n300,25, new probe")
    assert read_times([str(log)], series, None).times.tolist() == [100.5, 200, 300.25]
    log.write_text("visit,time\n1,100\n2,200")
    assert read_times([str(log)], series, None, "time").times.tolist() == [100, 200]
