"""The experiments, cut down to a few trials. docs/reference/experiments.md has the figures."""

import sys

import pytest
from matplotlib.image import imread

from benchmark.paper import knock, online, wedge
from benchmark.paper.__main__ import main
from benchmark.paper.common import clearly_less


def test_the_command_draws_a_picture_and_prints_a_verdict_for_each_claim(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(sys, "argv", ["paper", "--out", str(tmp_path / "new"), "--only", "gibbs"])
    main()
    assert capsys.readouterr().out.count("| yes |") == 5
    assert imread(tmp_path / "new" / "gibbs.png").std() > 0


@pytest.mark.parametrize(
    ("run", "about"),
    [
        (lambda: wedge.run(trials=2, draws=80), "high SNR"),
        (lambda: online.run(trials=6), "Modelling a bias"),
        (lambda: knock.run(1, {"jolt": knock.KNOCKS["jolt"]}), "jolt"),
    ],
)
def test_the_clearest_claims_hold_in_a_few_trials(run, about):
    claims = [claim for claim in run()[1] if about in claim.text]
    assert claims
    assert [claim for claim in claims if not claim.holds] == []


def test_a_difference_within_the_scatter_is_no_verdict():
    assert not clearly_less([1.0, 3.0, 1.0], [2.0, 2.0, 2.0])
    assert clearly_less([1.0, 1.2, 1.0], [2.0, 2.0, 2.0])
