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


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
def test_several_channels_go_back_into_the_recording_with_all_else_kept(folder, kind):
    edfio = pytest.importorskip("edfio")
    channels = {"Fp1": EEG + BLINK, "Fp2": EEG[::-1] - BLINK, "Oz": EEG + BLINK}
    signals = [getattr(edfio, f"{kind}Signal")(v, 160, label=name) for name, v in channels.items()]
    notes, name = [edfio.EdfAnnotation(2.0, None, "eyes open")], kind.lower()
    getattr(edfio, kind)(signals, annotations=notes).write(f"in.{name}")
    assert blinks(f"in.{name} --column Fp2") == 0
    given, written = (getattr(edfio, f"read_{name}")(f"{n}.{name}") for n in ("in", "out/cleaned"))
    assert (written.labels, written.annotations) == (given.labels, given.annotations)
    assert np.array_equal(written.signals[2].data, given.signals[2].data)
    for signal, eeg in zip(written.signals, (EEG, EEG[::-1]), strict=False):
        assert np.std(signal.data - eeg) < 0.4 * np.std(BLINK)
    events = list(csv.DictReader((folder / "out" / "events.csv").read_text().splitlines()))
    assert [(e["channel"], float(e["size"]) > 0) for e in events] == [("Fp1", True), ("Fp2", False)]


@pytest.mark.parametrize("options", ["", "--online", "--eeg-kernel paper"])
def test_stamps_in_bunches_are_evened_and_the_size_is_the_peak_removed(folder, caplog, options):
    rows = np.column_stack([np.ceil(TIMES * 4) / 4, EEG + BLINK])
    np.savetxt("bunched.csv", rows, "%.3f", ",", header="t,Fp1", comments="")
    assert blinks(f"bunched.csv --time t --no-plot {options}") == 0
    assert "in bunches" in caplog.text
    cleaned = np.genfromtxt(folder / "out" / "cleaned.csv", delimiter=",", names=True)
    assert np.std(cleaned["cleaned"] - EEG) < 0.55 * np.std(BLINK)
    (event,) = csv.DictReader((folder / "out" / "events.csv").read_text().splitlines())
    assert float(event["size"]) == pytest.approx(cleaned["fault"].max(), rel=1e-5)


def test_what_is_wrong_with_the_file_is_said_once_for_all_channels(folder, caplog):
    rows = np.column_stack([np.ceil(TIMES * 4) / 4, EEG, -EEG])
    np.savetxt("two.csv", rows, "%.3f", ",", header="t,Fp1,Fp2", comments="")
    assert blinks("two.csv --time t --column Fp2 --no-plot") == 0
    assert caplog.text.count("in bunches") == 1
