"""The node under a lifecycle manager."""

from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from std_srvs.srv import Trigger
from talk import call, feed, set_parameter

from gp_fault_tracker.ros.handshake import Handshake
from gp_fault_tracker.ros.loopback import Client, tracker_command
from gp_fault_tracker.sim.rooms import paper_scene

SCANS = [scan for scan, _ in paper_scene().play()]


def ask(client, kind, name, **request):
    """The node may be inactive, so do not wait for it to take scans."""
    service = client.node.create_client(kind, f"gp_fault_tracker/{name}")
    assert client.wait(Handshake(client.node, "gp_fault_tracker").done)
    future = service.call_async(kind.Request(**request))
    assert client.wait(future.done)
    return future.result()


def change(client, label):
    """Return whether a transition succeeded, and the state after it."""
    number = getattr(Transition, f"TRANSITION_{label.upper()}")
    done = ask(client, ChangeState, "change_state", transition=Transition(id=number)).success
    return done, ask(client, GetState, "get_state").current_state.label


def is_silent(client):
    client.pause(0.5)
    client.heard.clear()
    client.play(SCANS[:30], 20)
    return not any(client.heard.values()) and not client.node.count_publishers(
        "gp_fault_tracker/state"
    )


def test_twice_through_its_life_it_is_silent_while_inactive_and_keeps_a_knock(start):
    node = start(*tracker_command("-p", "autostart:=false"))
    with Client() as client:
        client.listen("diagnostics", DiagnosticArray, "/diagnostics")
        assert ask(client, GetState, "get_state").current_state.label == "unconfigured"
        assert not ask(client, Trigger, "reset").success
        assert change(client, "activate") == (False, "unconfigured")
        for _ in range(2):
            assert (change(client, "configure"), is_silent(client)) == ((True, "inactive"), True)
            assert (change(client, "activate"), client.connect()) == ((True, "active"), True)
            feed(client, SCANS)
            knock = client.heard["fault"][-1].pose.pose.position.x
            assert [state.data for state in client.heard["state"]][::3] == ["learning", "bias"]

            assert (change(client, "deactivate"), is_silent(client)) == ((True, "inactive"), True)
            assert (change(client, "activate"), client.connect()) == ((True, "active"), True)
            later = [replace(s, stamp_ns=s.stamp_ns + 60 * 10**9) for s in SCANS[-10:]]
            client.send(later[0])  # A jump in time is believed at the second scan.
            feed(client, later[1:])
            assert [state.data for state in client.heard["state"]] == ["bias"]
            assert client.heard["fault"][0].pose.pose.position.x == pytest.approx(knock, abs=0.003)
            assert change(client, "deactivate") == (True, "inactive")
            assert change(client, "cleanup") == (True, "unconfigured")
        assert change(client, "unconfigured_shutdown") == (True, "finalized")
    assert "Traceback" not in node.output()


def test_by_default_it_is_active_and_outlives_a_manager_that_configures_it(start, connect):
    start(*tracker_command())
    client = connect()
    assert change(client, "configure") == (False, "active")
    assert not set_parameter(client, "autostart", False).successful
    assert call(client, Trigger, "reset").success


def test_a_room_that_cannot_be_read_fails_the_transition_with_the_cause(start, tmp_path):
    (room := tmp_path / "room.npz").write_text("no room")
    node = start(*tracker_command("-p", "autostart:=false", "-p", f"reference.path:={room}"))
    with Client(topics=()) as client:
        assert change(client, "configure") == (False, "unconfigured")
        room.unlink()
        assert change(client, "configure") == (True, "inactive")
    assert "room.npz" in node.output().split("ERROR")[1]
