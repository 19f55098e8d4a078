import sys

import numpy as np
import pytest

from gp_fault_tracker import InputError
from gp_fault_tracker.io.tables.edf import is_edf, read_edf, write_edf

WAVE = 100 * np.sin(np.arange(500) / 9)
LABELS = ("EEG Fp1.", "Cz", "cz", "O1", "O1")


@pytest.fixture
def recording(tmp_path):
    edfio = pytest.importorskip("edfio")
    signals = [
        edfio.EdfSignal(WAVE * (index + 1), 125, label=label, physical_dimension="uV")
        for index, label in enumerate(LABELS)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.0, None, "rest")]).write(
        tmp_path / "night.rec"
    )
    return tmp_path / "night.rec"


@pytest.mark.parametrize(("name", "gain"), [("EEG Fp1.", 1), ("fp1", 1), ("Cz", 2), ("cz", 3)])
def test_a_channel_is_read_in_its_own_unit(recording, name, gain):
    series = read_edf(recording, name)
    assert series.values == pytest.approx(gain * WAVE, abs=0.01)
    assert series.name.endswith(" (uV)")
    assert series.time_text[:2] == ["0.0", "0.008"]


@pytest.mark.parametrize(("name", "cause"), [("Fp2", "no channel"), ("O1", "several channels")])
def test_a_wrong_channel_gets_the_list(recording, name, cause):
    with pytest.raises(InputError, match=f"night.rec.*{cause}.*'EEG Fp1.', 'Cz'"):
        read_edf(recording, name)


def test_edf_is_known_by_its_header_and_a_table_is_not_taken_for_it(recording):
    assert is_edf(recording)
    recording.write_text("0       1\n1       2\n")
    assert not is_edf(recording)


def test_a_recording_cut_short_gives_its_whole_records_and_a_warning(recording, caplog):
    recording.write_bytes(recording.read_bytes()[:-100])
    assert read_edf(recording, "Fp1").values == pytest.approx(WAVE[:375], abs=0.01)
    assert "night.rec" in caplog.text


def test_pauses_are_not_silently_closed_up(recording):
    paused = (
        recording.read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+9\x14\x14")
    )
    recording.write_bytes(paused)
    with pytest.raises(InputError, match="pauses"):
        read_edf(recording, "Fp1")


@pytest.mark.parametrize(
    "damage",
    [
        *(lambda whole, size=size: whole[:size] for size in (0, 8, 200, 256, 700, 1792, 1800)),
        lambda whole: whole[:244] + b"0       " + whole[252:],
        lambda whole: whole[:244] + b"-1      " + whole[252:],
        lambda whole: whole[:252] + b"many" + whole[256:],
        lambda whole: whole[:252] + b"0   " + whole[256:],
        lambda whole: b"\xffBIOSEMI" + whole[8:],
        lambda _: b"time,value\n0,1\n",
    ],
)
def test_a_damaged_file_gets_a_message_that_names_it(recording, damage):
    recording.write_bytes(damage(recording.read_bytes()))
    with pytest.raises(InputError, match=r"night\.rec: "):
        read_edf(recording, "Fp1")


def test_without_edfio_the_message_says_what_to_install(recording, monkeypatch):
    monkeypatch.setitem(sys.modules, "edfio", None)
    with pytest.raises(InputError, match=r"needs edfio.*-m venv"):
        read_edf(recording, "Fp1")


@pytest.mark.parametrize("kind", ["Edf", "Bdf"])
@pytest.mark.parametrize("scale", [(-100, 100), (100, -100)])
@pytest.mark.parametrize("gain", [0.5, 300])
def test_a_channel_keeps_its_scale_even_if_inverted_until_it_is_overrun(
    tmp_path, kind, scale, gain
):
    edfio = pytest.importorskip("edfio")
    wave, source, copy = np.sin(np.arange(250.0)), tmp_path / "in", tmp_path / "out"
    signal = getattr(edfio, f"{kind}Signal")(wave, 125, label="Fp1", physical_range=(-100, 100))
    getattr(edfio, kind)([signal]).write(source)
    fields = b"%-8d%-8d"
    source.write_bytes(source.read_bytes().replace(fields % (-100, 100), fields % scale))
    write_edf(copy, source, [("Fp1", gain * wave)])
    assert read_edf(copy, "Fp1").values == pytest.approx(gain * wave, abs=0.01)
    assert (fields % scale in copy.read_bytes()) == (gain < 100)


def test_an_electrode_is_found_without_its_reference_if_only_one_channel_has_it(tmp_path):
    edfio = pytest.importorskip("edfio")
    labels = ("EEG Fp1-Ref", "EEG Fp2-F8", "EEG Fp2-F4", "EEG F7-Fp1")
    edfio.Edf([edfio.EdfSignal(WAVE, 125, label=label) for label in labels]).write(
        tmp_path / "a.edf"
    )
    assert read_edf(tmp_path / "a.edf", "Fp1").name == "EEG Fp1-Ref"
    with pytest.raises(InputError, match="several channels match 'Fp2'"):
        read_edf(tmp_path / "a.edf", "Fp2")
