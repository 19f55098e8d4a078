import pytest

from gp_fault_tracker import Scan
from gp_fault_tracker.io.merge import Merger


def merged(arrivals, offsets=None):
    """Return the topic and the tenth of a second of each scan, and how many had come by then."""
    merger, found = Merger("ab", lambda topic: (offsets or {}).get(topic, 0.0)), []
    for count, (topic, tenth) in enumerate(arrivals):
        scan = Scan(stamp_ns=tenth * 10**8, angle_min=0, angle_increment=1, ranges=(), topic=topic)
        merger.add(scan)
        ready = merger.ready(all_of_them=count + 1 == len(arrivals))
        found += [(each.topic, each.stamp_ns // 10**8, count) for each in ready]
    assert len(found) == len(arrivals)
    return found


def test_scans_that_come_a_little_late_are_put_in_order_on_the_corrected_clock():
    arrivals = [each for k in range(10) for each in (("a", k + 1), ("b", k))]
    assert [tenth for _, tenth, _ in merged(arrivals)] == sorted(tenth for _, tenth in arrivals)
    assert [topic for topic, _, _ in merged(arrivals, {"b": 0.15})] == [*"ab" * 10]


@pytest.mark.parametrize("stamps", [[], [10**6], [-(10**6)]], ids=["silent", "ahead", "behind"])
def test_one_scanner_does_not_stall_the_other(stamps):
    found = merged([*(("b", stamp) for stamp in stamps), *(("a", k) for k in range(30))])
    assert max(count - tenth for topic, tenth, count in found if topic == "a") <= 4
