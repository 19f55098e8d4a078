"""A simulated SICK scanner is knocked while it tracks a person: fault ignored against modelled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmark.paper.common import BLUE, COVERAGE, GREY, ORANGE, Claim, panels, rms
from benchmark.scores import ELLIPSE_95, Run, track
from gp_fault_tracker import Settings, Tracker
from gp_fault_tracker.frames.pose import Pose
from gp_fault_tracker.io.settings_file import load_settings
from gp_fault_tracker.sim.knocks import Knock
from gp_fault_tracker.sim.rooms import paper_scene, random_scene

_DEMO = paper_scene()
_START, _SHIFT = _DEMO.knocks[0].start, Pose(0.32, -0.24)
KNOCKS = {
    "slow drift": _DEMO.knocks[0],
    "quick drift": Knock(_START, 0.3, _SHIFT),
    "jolt": Knock(_START, 0.0, _SHIFT),
}
"""The demo's turn and shift, and a 40 cm shift alone, which is the paper's kind of fault."""
_REMOVED = 0.25
"""A trajectory is recovered if at most this share of the error from ignoring the fault is left."""
_ERROR_AXIS = 100
"""Centimetres."""


def _trackers(knock: Knock) -> dict[str, Settings]:
    paper = load_settings(Path(__file__).parents[2] / "config" / "paper.yaml")
    # The rarest and smallest fault that the settings allow: a millimetre, once in 30 years.
    blind = paper.updated({"fault.rate": 1e-9, "fault.shift_scale": 0.001})
    # The paper knows that there is a knock, and fits its scales to that one recording.
    warned = paper.updated({"fault.rate": 0.1, "fault.length_scale": max(knock.duration / 2, 0.1)})
    return {"ignored": blind, "track": paper, "track, forewarned": warned, "room": Settings()}


def _after(run: Run, knock: Knock) -> Run:
    """Keep only the targets from when the scanner has come to rest."""
    at_rest = run.time >= knock.start + knock.duration
    return replace(run, position=np.where(at_rest, run.position, np.nan))


def _draw(axes: Axes, runs: list[Run], knock: Knock) -> None:
    """Draw every walk that is scored, so that the picture cannot flatter the table."""
    for index, run in enumerate(runs):
        hide = "_" * bool(index)
        radius = np.sqrt(ELLIPSE_95 * np.trace(run.covariance, axis1=1, axis2=2) / 2)
        axes.fill_between(
            run.time, 100 * radius, color=BLUE, alpha=0.12, lw=0, label=f"{hide}95% radius"
        )
        error = 100 * np.abs(run.position - run.people[:, 0])
        axes.plot(run.time, error, color=ORANGE, linewidth=0.9, label=f"{hide}error of one walk")
    axes.axvline(knock.start, color=GREY, linewidth=1, label="knock")
    axes.set_ylim(0, _ERROR_AXIS)


def run(trials: int = 5, knocks: Mapping[str, Knock] = KNOCKS) -> tuple[Figure, list[Claim]]:
    """Track the demo's walk and further random ones through each knock."""
    scenes = [_DEMO, *(random_scene(seed, _DEMO.duration) for seed in range(1, trials))]
    (figure, grid), claims = panels(len(knocks), 4, 2.5), []
    for (kind, knock), row in zip(knocks.items(), grid, strict=True):
        played = [list(replace(scene, knocks=[knock]).play()) for scene in scenes]
        for (name, settings), axes in zip(_trackers(knock).items(), row, strict=True):
            runs = [track(samples, Tracker(settings)) for samples in played]
            errors = [_after(run, knock).target_error for run in runs]
            error = rms(errors)
            covered = float(np.mean([_after(run, knock).coverage for run in runs]))
            measured = f"RMS error {error:.1f} cm; truth in the 95% ellipse {covered:.0%}"
            if name == "ignored":
                ignored = error
                text, holds = f"Ignoring a {kind} underestimates the error", covered < COVERAGE[0]
            else:
                text = f"Modelling a {kind} ({name}) recovers the trajectory"
                holds = error <= _REMOVED * ignored and covered >= COVERAGE[0]
            claims.append(Claim(text, measured, holds))
            verdict = "" if name == "ignored" else ", recovers" if holds else ", fails"
            _draw(axes, runs, knock)
            scores = f"{error:.1f} cm, {covered:.0%} inside{verdict}"
            axes.set_title(f"{kind}: {name}\n{scores}", fontsize="medium")
        row[0].set_ylabel("error (cm)")
    for axes in grid[-1]:
        axes.set_xlabel("time (s)")
    grid[0, -1].legend(frameon=False, fontsize="small")
    return figure, claims
