"""``replay``: track a recording, and write its tables and its pictures."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

from gp_fault_tracker.atomic import remove_stale, staged
from gp_fault_tracker.cli.laser_options import (
    add_recording_arguments,
    read_recording,
    tracker_settings,
    what_to_track,
)
from gp_fault_tracker.cli.results import Results, SiteResults
from gp_fault_tracker.estimate import Estimate, people_stamp_ns
from gp_fault_tracker.io.conversions import Item
from gp_fault_tracker.io.feed import follow
from gp_fault_tracker.io.silences import Silences
from gp_fault_tracker.io.tables.counts_csv import (
    CROSSINGS_HEADER,
    ZONES_HEADER,
    crossing_rows,
    zone_row,
)
from gp_fault_tracker.io.tables.track_csv import (
    EVENTS_HEADER,
    PEOPLE_HEADER,
    SCANNERS_HEADER,
    TRACK_HEADER,
    people_rows,
    placement_row,
    track_row,
)
from gp_fault_tracker.laser.scans.scan import Scan
from gp_fault_tracker.report.hindsight import Hindsight
from gp_fault_tracker.tracker import Tracker
from gp_fault_tracker.unused import unused_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_recording_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", required=True, help="the folder for the results")
    add("--smooth", action="store_true", help="also write smoothed.csv, the paths in hindsight")
    add("--animate", action="store_true", help="also write animation.gif")
    add("--no-plot", action="store_true", help="leave out report.png")


def run(arguments: argparse.Namespace) -> None:
    """Stream the scans through the tracker. No file appears until all are complete."""
    settings, title = tracker_settings(arguments), arguments.input.name
    tracker, hindsight, animation = Tracker(settings), Hindsight(settings), None
    results = (SiteResults if settings.scan.is_network else Results)(tracker)
    wanted = dict.fromkeys(("track.csv", "people.csv", "events.csv"), True) | {
        "scanners.csv": settings.scan.is_network,
        "crossings.csv": bool(settings.zones),
        "zones.csv": bool(settings.zones),
        "smoothed.csv": arguments.smooth,
        "report.png": not arguments.no_plot,
        "animation.gif": arguments.animate,
    }
    reference = Path(settings.reference.path).expanduser()
    was_saved = reference.is_file()
    recording = read_recording(arguments, settings, *(arguments.out / name for name in wanted))
    if arguments.animate:
        from gp_fault_tracker.report.animation import Animation  # Matplotlib is slow to load.

        animation = Animation(settings)
    with ExitStack() as stack:
        drafts = {n: stack.enter_context(staged(arguments.out / n)) for n in wanted if wanted[n]}
        items = what_to_track(recording, arguments.odom_topic, settings)
        for scan, estimate in _track(tracker, items, results, drafts):
            if arguments.smooth:
                hindsight.add(estimate)
            if animation:
                animation.add(results.people.visits.time, scan, estimate, tracker.placements)
        results.check_use(arguments.input)

        _write(drafts["events.csv"], results.row(EVENTS_HEADER, "scanner"), results.events())
        if settings.scan.is_network:
            _write(drafts["scanners.csv"], SCANNERS_HEADER, map(placement_row, tracker.placements))
        zones = results.stays.zones.values()
        if zones:
            _write(
                drafts["zones.csv"],
                ZONES_HEADER,
                (zone_row(z.last, z.most, z.in_view) for z in zones),
            )
        if arguments.smooth:
            rows = (row for scan in hindsight.people() for row in people_rows(*scan))
            _write(drafts["smoothed.csv"], PEOPLE_HEADER, rows)
        if not arguments.no_plot:
            results.draw(drafts["report.png"], title)
        if animation:
            room, placements = results.surroundings.points, tracker.placements
            animation.save(drafts["animation.gif"], room, title=title, placements=placements)
    stale = remove_stale(arguments.out / name for name in wanted if name not in drafts)
    print(*results.summary(), *(zone.describe() for zone in zones), sep="\n")
    if (
        reference.is_file()
        and "reference.path" not in unused_settings(settings)
        and not tracker.reference_warning
    ):
        learnt = "mount" if settings.base.moving else "site" if tracker.placements else "room"
        print(f"the {learnt} was {'read from' if was_saved else 'saved to'} {reference}")
    print(f"wrote {', '.join(drafts)} in {arguments.out}")
    if stale:
        print(f"removed {', '.join(stale)}, which belonged to the results that these replace")


def _track(
    tracker: Tracker, items: Iterable[Item], results: Results, drafts: Mapping[str, Path]
) -> Iterator[tuple[Scan, Estimate]]:
    """Yield each scan that is used with its estimate, and write the long tables meanwhile."""
    headers = {
        "track.csv": results.row(TRACK_HEADER, "scanner"),
        "people.csv": PEOPLE_HEADER,
        "crossings.csv": CROSSINGS_HEADER,
    }
    with ExitStack() as stack:
        streams = {
            name: stack.enter_context(drafts[name].open("w", encoding="utf-8"))
            for name in headers
            if name in drafts
        }
        for name, stream in streams.items():
            print(headers[name], file=stream)
        silences = Silences()
        for scan, estimate in follow(tracker, items):
            results.stays.add(estimate)
            for each in (estimate, *silences.after(estimate)):
                results.add(each)
                print(results.row(track_row(each), each.scanner), file=streams["track.csv"])
            for row in people_rows(people_stamp_ns(estimate), estimate.people * estimate.leads):
                print(row, file=streams["people.csv"])
            for row in crossing_rows(estimate):
                print(row, file=streams["crossings.csv"])
            yield scan, estimate


def _write(path: Path, header: str, rows: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as stream:
        print(header, file=stream)
        stream.writelines(f"{row}\n" for row in rows)
