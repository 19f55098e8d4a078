import csv
from datetime import datetime, timedelta

import numpy as np
import pytest
from matplotlib.image import imread

from gp_fault_tracker.cli.main import main

K = np.arange(150)
STAMPS = [f"{datetime(2024, 3, 9) + timedelta(hours=k):%d.%m.%Y %H:%M}" for k in K.tolist()]
VALUES = 1e6 + np.random.default_rng(0).normal(0, 0.1, 150) + 5 * ((K >= 80) & (K < 120))
NAME = r"=level $\x{$"


@pytest.fixture
def table(tmp_path):
    cells = ["-9999" if k == 7 else str(VALUES[k]).replace(".", ",") for k in K]
    rows = [f"{STAMPS[k]};{cells[k]}\n" for k in reversed(K)]
    path = tmp_path / "$_$.csv"
    path.write_text(f"Date;{NAME}\n" + "".join(rows), encoding="utf-16")
    return path


def run(table, out, *options):
    words = [str(table), "--time", "date", f"--column={NAME}", "--out", str(out)]
    return main(["clean", *words, "--missing", "-9999", *options])


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_the_three_files_answer_a_spreadsheets_table_row_for_row(table, tmp_path, capsys):
    assert run(table, tmp_path / "out", "--period", "1d") == 0
    cleaned = rows(tmp_path / "out/cleaned.csv")[::-1]
    assert ",".join(cleaned[0]) == "time,observed,cleaned,cleaned_sd,fault,fault_sd,p_fault"
    assert [row["time"] for row in cleaned] == STAMPS
    gap = cleaned.pop(7)
    assert (gap["observed"], gap["cleaned"], gap["fault"]) == ("", "", "0.0")
    for row, value in zip(cleaned, np.delete(VALUES, 7), strict=True):
        assert float(row["observed"]) == value
        assert float(row["cleaned"]) == value - float(row["fault"])
        assert float(row["cleaned"]) == pytest.approx(1e6, abs=0.5)
    (event,) = rows(tmp_path / "out/events.csv")
    assert (event["kind"], event["started"], event["ended"]) == ("bias", STAMPS[80], STAMPS[120])
    assert imread(tmp_path / "out/report.png").std() > 0.05
    assert "1 fault in 150 rows" in capsys.readouterr().out


def test_online_without_a_picture(table, tmp_path):
    assert run(table, tmp_path / "out", "--online", "--no-plot") == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"cleaned.csv", "events.csv"}
    assert float(rows(tmp_path / "out/events.csv")[0]["size"]) == pytest.approx(5, abs=0.2)


def test_one_row_is_returned_with_a_warning(tmp_path, caplog):
    (tmp_path / "one.csv").write_text(f"date,{NAME}\n2024-01-01,3\n")
    assert run(tmp_path / "one.csv", tmp_path / "out") == 0
    assert rows(tmp_path / "out/cleaned.csv")[0]["cleaned"] == "3.0"
    assert "left as it is" in caplog.text


def test_the_input_is_never_replaced(table, tmp_path, capsys):
    source = table.rename(tmp_path / "cleaned.csv")
    before = source.read_bytes()
    assert run(source, tmp_path) == 2
    assert "this is the input" in capsys.readouterr().err
    assert source.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--time", "when"], "no column 'when'"), (["--period", "1"], "too short")],
)
def test_bad_input_names_the_file_and_writes_nothing(table, tmp_path, capsys, options, cause):
    assert run(table, tmp_path / "out", *options) == 2
    message = capsys.readouterr().err
    assert table.name in message
    assert cause in message
    assert not (tmp_path / "out").exists()


def test_no_plot_leaves_no_older_report_beside_the_new_tables(tmp_path, capsys):
    source = tmp_path / "series.csv"
    source.write_text("t,v\n" + "".join(f"{k},{k % 7}\n" for k in range(40)))
    (tmp_path / "report.png").write_bytes(b"of an earlier run")
    options = "--time", "t", "--column", "v", "--out", str(tmp_path), "--no-plot"
    assert main(["clean", str(source), *options]) == 0
    assert not (tmp_path / "report.png").exists()
    assert "removed report.png" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("date_and_time.csv", "--time Date,Time --column level"),
        ("gauge.rdb", "--time datetime --column level"),
        ("months.csv", "--time time --column level"),
        ("no_header.txt", "--time 1 --column 5"),
        ("no_time.csv", "--rate 1 --column level"),
        ("row_names.csv", "--time time --column level"),
        ("zone_names.csv", "--time 1 --column 2"),
    ],
)
def test_each_exported_table_gives_the_result_of_the_plain_one(data, tmp_path, name, options):
    results = []
    for file, words in (("plain.csv", "--time time --column level"), (name, options)):
        source = str(data / "tables" / file)
        assert main(["clean", source, *words.split(), "--out", str(tmp_path), "--no-plot"]) == 0
        results.append([float(row["cleaned"]) for row in rows(tmp_path / "cleaned.csv")])
        assert [row["subtracted"] for row in rows(tmp_path / "events.csv")] == ["1"]
    assert results[1] == pytest.approx(results[0], abs=1e-9)


@pytest.fixture
def drifting(tmp_path):
    values = np.sin(K / 4) + np.random.default_rng(0).normal(0, 0.02, 150) + K / 100 * (K < 100)
    lines = (f"{stamp};{value:.3f}\n" for stamp, value in zip(STAMPS, values, strict=True))
    (tmp_path / "drift.csv").write_text(f"date;{NAME}\n" + "".join(lines))
    return tmp_path / "drift.csv"


def test_a_lone_jump_is_suspected_until_the_log_or_the_user_decides(drifting, tmp_path, capsys):
    def events(*options):
        assert run(drifting, tmp_path / "out", *options) == 0
        return [(row["kind"], row["subtracted"]) for row in rows(tmp_path / "out/events.csv")]

    assert [subtracted for _, subtracted in events()] == ["0"]
    assert "--calibrated" in capsys.readouterr().out
    assert [subtracted for _, subtracted in events("--subtract-all")] == ["1"]
    (tmp_path / "log.csv").write_text("visit,note\n01.03.2024 10:00,before\n13.03.2024 06:30,ok\n")
    for given in ("2024-03-13 02:00", str(tmp_path / "log.csv")):
        assert events("--calibrated", given) == [("drift", "1")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--calibrated", "log.txt"], "--calibrated log.txt: no such file, and"),
        (["--rate", "1"], "either"),
        (["--period", "1y"], "longer than the series"),
    ],
)
def test_options_that_cannot_work_are_refused(drifting, tmp_path, capsys, options, cause):
    assert run(drifting, tmp_path / "out", *options) == 2
    assert cause in capsys.readouterr().err


def test_of_two_columns_the_last_is_cleaned_with_a_warning(drifting, tmp_path, caplog):
    words = [str(drifting), "--time", "date", "--column", "other", f"--column={NAME}", "--no-plot"]
    assert main(["clean", *words, "--out", str(tmp_path)]) == 0
    assert "one --column at a time" in caplog.text
