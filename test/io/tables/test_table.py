from contextlib import suppress
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gp_fault_tracker import InputError
from gp_fault_tracker.io.tables.table import read_table

CLEAN = "time,temp °C,note\n0.5,1.25,a\n1,,b\n1.5,-1234.5,c\n"
TIMES, VALUES = [0.5, 1.0, 1.5], [1.25, np.nan, -1234.5]


def read(tmp_path, content, time="time", column="temp °C", **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, time=time, column=column, **options)


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "mac_roman")},
    **{f"gap {gap}": CLEAN.replace("1,,", f"1,{gap},") for gap in ("NaN", "NULL", "#N/A", "-inf")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "thousands": CLEAN.replace("-1234.5", '"\u22121,234.5"'),
    "aligned": ' time  "temp °C"\n  0.5   1.25 \n  1   nan\n  1.5  -1.2345e3\n',
    "title": 'Logger "7, time series\n\n' + CLEAN,
    "commented header": "# " + CLEAN + "# end\n",
    "units and totals": CLEAN.replace("note\n", "note\ns,°C,\n") + "Total,3,\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "names": CLEAN.replace("time,temp °C", " Time , TEMP_°c"),
    "two files joined": CLEAN.replace("b\n", "b\ntime,temp °C,note\n"),
    "short row": CLEAN.replace("1,,b", "1"),
    "note on two lines": CLEAN.replace(",a", ',"wet,\nwindy"'),
    "R's row names": '"time","temp °C"\n"1",0.5,1.25\n"2",1,NA\n"3",1.5,-1234.5\n',
    "USGS": CLEAN.replace("note\n", "note\n20d,14n,10s\n").replace(",", "\t"),
    "stray bytes": CLEAN.encode().replace(b",a", b",\xff\0a"),
    "unordered": "time,temp °C\n1.5,-1234.5\n0.5,1.25\n1,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them_read_like_the_clean_one(tmp_path, form):
    series = read(tmp_path, FORMS[form])
    np.testing.assert_array_equal([series.times, series.values], [TIMES, VALUES])
    assert series.time_text == ["0.5", "1", "1.5"]


def test_the_code_page_is_the_one_in_which_the_name_is_found(tmp_path):
    name = "Уровень"
    assert read(tmp_path, f"time,{name}\n1,2\n".encode("cp1251"), column=name).name == name


def test_the_files_order_is_kept(tmp_path):
    series = read(tmp_path, FORMS["unordered"])
    assert series.times[series.file_order].tolist() == [1.5, 0.5, 1.0]


def test_a_missing_code_matches_as_a_number_or_as_text(tmp_path, caplog):
    text = "time,v\n1,-9999.0\n2,ERR\n3,4\n"
    series = read(tmp_path, text, column="v", missing=["-9999", "err"])
    np.testing.assert_array_equal(series.values, [np.nan, np.nan, 4])
    assert not caplog.messages
    read(tmp_path, text, column="v", missing=["err"])
    assert "--missing=-9999" in caplog.text


@pytest.mark.parametrize(
    "style",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%m/%d/%y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%a, %B %d, %Y %H:%M",
        "%Y%m%d%H%M",
    ],
)
def test_dates_become_seconds_since_1970(tmp_path, style):
    start = datetime(2024, 2, 11, 0, 30, tzinfo=timezone.utc)
    moments = [start + timedelta(hours=12 * k) for k in range(6)]
    text = "time;v\n" + "".join(f"{moment.strftime(style)};1\n" for moment in moments)
    series = read(tmp_path, text, column="v")
    assert series.dated
    assert series.times.tolist() == [moment.timestamp() for moment in moments]


def test_zones_carry_a_series_through_the_end_of_summer_time(tmp_path):
    text = "time,v\n2024-10-27T02:45+02:00,1\n2024-10-27T02:00+01:00,2\n2024-10-26 20:15-0500,3\n"
    assert np.diff(read(tmp_path, text, column="v").times).tolist() == [900, 900]


def test_the_names_of_zones_do_so_too(tmp_path):
    text = "time,v\n2024-10-27 02:45 CEST,1\n2024-10-27 02:00 CET,2\n2024-10-26 9:15 PM EDT,3\n"
    assert np.diff(read(tmp_path, text, column="v").times).tolist() == [900, 900]
    with pytest.raises(InputError, match="line 3: the time zone 'XYZ'"):
        read(tmp_path, text.replace("CET", "XYZ"), column="v")


@pytest.mark.parametrize("top", ["", "Logger 7\n\n", "t,flag,v\n"])
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_columns_by_number_lose_no_row_to_a_made_up_header(tmp_path, top, delimiter):
    text = (top + "0,A,7\n1,A,3\n2,A,5\n3,B,1\n").replace(",", delimiter)
    series = read(tmp_path, text, time="1", column="3")
    assert (series.times.tolist(), series.values.tolist()) == ([0, 1, 2, 3], [7, 3, 5, 1])


def test_a_rate_stands_in_for_the_times(tmp_path):
    series = read(tmp_path, 'v\nmm\n1\n""\n3\n', time=None, rate=4.0, column="v")
    np.testing.assert_array_equal([series.times, series.values], [[0, 0.25, 0.5], [1, np.nan, 3]])


def test_a_date_needs_its_column_of_times(tmp_path):
    text = "day,at,v\n2024-01-01,01:00,1\n2024-01-01,02:00,2\n"
    assert np.diff(read(tmp_path, text, time="day,at", column="v").times) == 3600
    with pytest.raises(InputError, match="--time day,at"):
        read(tmp_path, text, time="day", column="v")


def test_an_ambiguous_date_order_is_settled_by_the_flag(tmp_path):
    text = "time,v\n01/02/03,1\n02/02/03,2\n"
    with pytest.raises(InputError, match=r"line 2: '01/02/03'.*--date-order dmy"):
        read(tmp_path, text, column="v")
    for order, days in {"dmy": 1, "mdy": 31, "ymd": 365}.items():
        assert np.diff(read(tmp_path, text, column="v", date_order=order).times) == days * 86400


def test_an_ambiguous_comma_is_settled_by_the_flag(tmp_path):
    text = "time\tv\n1\t1,234\n"
    with pytest.raises(InputError, match=r"line 2: .*'1,234'.*--decimal"):
        read(tmp_path, text, column="v")
    assert read(tmp_path, text, column="v", decimal="comma").values == 1.234
    assert read(tmp_path, text, column="v", decimal="point").values == 1234


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        (
            "A title\nTime;pH;site\n1;2,5;x\n",
            "no column 'v'. The columns are: 'Time', 'pH', 'site'",
        ),
        ("1,2\n3,4\n", "no header row"),
        ("time,v\n", "has no times"),
        ("time,v\n1,\n", "has no values"),
        ("time,v,v\n1,2,3\n", "columns 2 and 3 are both named"),
        ("time,v\n1,2\n2,<0.1\n", "line 3: '<0.1' is not a number.*--missing"),
        ("time,v\n1,2\n,3\n", "line 3: the value '3' has no time"),
        ("time,v\n1,2\nlunch,3\n2,4\n", "line 3: the time 'lunch'"),
        ("time,v\n1,2,5\n", "line 2 has 3 cells"),
        ("time;v\n1;2,5\n2;2.5\n", "line 3: '2.5' does not have the decimal mark"),
        ('time,v,note\n1,2,"open\n2,3,x\n3,4,y\n', "quote is left open"),
        ("time,v\n2024-02-28,1\n2024-02-30,1\n", "line 3: '2024-02-30' is not"),
        ("time,v\n2024-02-28 10:00Z,1\n2024-02-28 11:00,1\n", "line 3: .*time zone"),
        ("time,v\n23:59:00,1\n00:00:00,1\n", "line 3: .*midnight"),
        (b"PK\3\4....", "workbook"),
    ],
)
def test_a_bad_table_is_named_with_the_line_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"table\.csv: .*{cause}"):
        read(tmp_path, content, column="v")


CELLS = st.text(max_size=4) | st.sampled_from(
    [
        "1",
        "2,5",
        "1e999",
        "",
        '"',
        "2024-01-02",
        "13/1/24 1:00",
        "9" * 5000,
        "\u00b2",
        "25:00",
        "20240230",
    ]
)


@settings(max_examples=200)
@given(rows=st.lists(st.lists(CELLS, max_size=3), max_size=4), delimiter=st.sampled_from(",;\t "))
def test_arbitrary_cells_give_a_sorted_series_or_an_input_error(tmp_path_factory, rows, delimiter):
    text = "\n".join(delimiter.join(row) for row in [["time", "v"], *rows])
    with suppress(InputError):
        series = read(tmp_path_factory.getbasetemp(), text, column="v")
        assert np.isfinite(series.times).all()
        assert (np.diff(series.times) >= 0).all()
        assert not np.isinf(series.values).any()
