"""Talk to a running tracker through a client."""

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter


def feed(client, scans, pause=0.3):
    """Send each scan once the last is answered, so that a busy machine drops none."""
    for scan in scans:
        answered = len(client.heard["fault"])
        client.send(scan)
        assert client.wait(lambda answered=answered: len(client.heard["fault"]) > answered)
    client.pause(pause)


def latest(client, topic, like="fault"):
    """Wait for the picture of the last scan, which may come a second after the other topics."""
    heard = client.heard

    def stamp(message):
        return (message.markers[0] if topic == "markers" else message).header.stamp

    assert client.wait(
        lambda: heard[topic] and stamp(heard[topic][-1]) == heard[like][-1].header.stamp
    )
    return heard[topic][-1]


def call(client, kind, name, **request):
    service = client.node.create_client(kind, f"gp_fault_tracker/{name}")
    assert client.connect()
    future = service.call_async(kind.Request(**request))
    assert client.wait(future.done)
    return future.result()


def set_parameter(client, name, value):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return call(client, SetParameters, "set_parameters", parameters=parameters).results[0]


def next_status(client):
    if "diagnostics" not in client.heard:
        client.listen("diagnostics", DiagnosticArray, "/diagnostics")
    count = len(client.heard["diagnostics"])
    assert client.wait(lambda: len(client.heard["diagnostics"]) > count)
    status = client.heard["diagnostics"][-1].status[0]
    return status, {pair.key: pair.value for pair in status.values}
