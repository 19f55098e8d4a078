import csv

import numpy as np
import pytest

from benchmark.eeg import simulate_eeg
from gp_fault_tracker.cli.main import main

TIMES, EEG, BLINK = simulate_eeg([5.0], seconds=8)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.column_stack([1000 * TIMES, EEG + BLINK])
    np.savetxt("eeg.csv", rows, "%.2f", ",", header="ms,Fp1", comments="")
    return tmp_path


def blinks(arguments):
    if "eeg.edf" in arguments:
        edfio = pytest.importorskip("edfio")
        edfio.Edf([edfio.EdfSignal(EEG + BLINK, 160, label="Fp1.")]).write("eeg.edf")
    return main(["blinks", "--column", "Fp1", "--out", "out", *arguments.split()])


@pytest.mark.parametrize(
    ("arguments", "peak"),
    [("eeg.edf", 5.0), ("eeg.csv --time ms --time-unit 0.001 --online --no-plot", 5000.0)],
)
def test_a_blink_is_removed_and_listed_in_the_files_own_time(folder, arguments, peak):
    assert blinks(arguments) == 0
    cleaned = np.genfromtxt(folder / "out" / "cleaned.csv", delimiter=",", names=True)
    assert cleaned["cleaned"] == pytest.approx(cleaned["observed"] - cleaned["fault"])
    assert np.std(cleaned["cleaned"] - EEG) < 0.4 * np.std(BLINK)
    (event,) = csv.DictReader((folder / "out" / "events.csv").read_text().splitlines())
    assert event["kind"] == "blink"
    assert 0.9 * peak < float(event["started"]) < peak < float(event["ended"])
    assert (folder / "out" / "report.png").exists() == ("--no-plot" not in arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("eeg.csv --time ms", "eeg.csv: the samples are 6.25 s apart"),
        ("eeg.csv --time ms --time-unit 0", "must be positive"),
        ("eeg.csv", "--time"),
        ("eeg.edf --time-unit 0.001", "leave out --time-unit"),
        ("eeg.edf --missing 0", "for tables"),
        ("absent.edf", "absent.edf: cannot be read"),
    ],
)
def test_bad_input_gets_status_2_and_writes_nothing(folder, capsys, arguments, cause):
    assert blinks(arguments) == 2
    assert cause in capsys.readouterr().err
    assert not (folder / "out").exists()
