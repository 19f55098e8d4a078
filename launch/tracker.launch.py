"""Track from a live scanner, a recording or the demo, with or without RViz."""

from dataclasses import replace
from pathlib import Path

from ament_index_python import get_package_share_directory, has_resource
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription

PACKAGE = "gp_fault_tracker"
SICK_FRAME = "cloud"
SWITCH = ["true", "false", "True", "False"]

# An empty default marks an argument that was left alone, and so does not override the YAML.
ARGUMENTS = [
    ("scan", "scan", None, "The topic of the scans or point clouds."),
    (
        "scans",
        "",
        None,
        "Several scan topics, as a,b with the anchor first. Overrides scan.topics.",
    ),
    ("moving", "", ["", *SWITCH], "The scanner is on a robot. Overrides base.moving."),
    ("odom", "", None, "The robot's odometry topic, by default odom. Implies moving:=true."),
    ("odometry", "", ["", *SWITCH], "False for a robot that has none. Implies moving:=true."),
    ("namespace", "", None, "Namespace of the nodes, and of a relative scan topic."),
    ("params_file", "", None, "YAML of settings. Empty uses the package's config/tracker.yaml."),
    ("reference", "", None, "File in which the learnt room is kept. Overrides reference.path."),
    ("bag", "", None, "A rosbag2, ROS 1 bag or CARMEN log to play in place of a scanner."),
    ("bag_topic", "", None, "The recording's scan topic, if it has several."),
    ("bag_odom_topic", "", None, "Its odometry topic, if it has several. Implies moving:=true."),
    ("demo", "false", SWITCH, "Play a simulated knock in place of a scanner."),
    ("rate", "1.0", None, "Speed of the bag or demo, as a multiple of real time."),
    ("loop", "false", SWITCH, "Start the bag or demo again at its end."),
    ("rviz", "false", SWITCH, "Open RViz."),
    (
        "fixed_frame",
        "",
        None,
        f"RViz's fixed frame. Empty: the recording's, or live, {SICK_FRAME} (odom on a robot).",
    ),
    ("tf_namespace", "", None, "Where RViz reads TF, with / for /tf. Empty looks for it."),
    ("tf", "", ["", *SWITCH], "Publish the fault on /tf. Overrides output.tf."),
    ("lab_frame", "", None, "A TF frame to publish people in. Sets lab.frame_id and lab.from_tf."),
    ("echo", "", ["", "first", "last"], "The echo of a multi-echo scan. Overrides scan.echo."),
    ("autostart", "", ["", *SWITCH], "False waits for a lifecycle manager."),
    ("use_sim_time", "", ["", *SWITCH], "Follow /clock. Empty leaves it to the YAML."),
]


def generate_launch_description():
    """Declare the arguments; the nodes are made once their values are known."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, choices=choices, description=description)
        for name, default, choices, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=make_nodes)])


def make_nodes(context):
    """Return the tracker, and the player and RViz if they are wanted."""
    given = context.launch_configurations
    config = Path(get_package_share_directory(PACKAGE)) / "config"
    params_file = Path(given["params_file"] or config / "tracker.yaml").expanduser()
    if not params_file.is_file():  # launch_ros would only warn, and run on the defaults.
        raise ValueError(f"params_file: {params_file} is not a file")
    if given["bag"] and is_on(given["demo"]):
        raise ValueError("give bag:= or demo:=true, not both")
    if is_on(given["rviz"]) and not has_resource("packages", "rviz2"):
        # Found out later, this would leave the other nodes running.
        raise ValueError("rviz:=true needs the package rviz2, which is not installed")
    playing = bool(given["bag"]) or is_on(given["demo"])
    remappings = [("scan", given["scan"]), ("odom", given["odom"] or "odom")]
    common = {"namespace": given["namespace"], "remappings": remappings, "output": "screen"}

    overrides = overrides_of(given)
    parameters = [str(params_file), overrides]
    nodes = [
        Node(
            package=PACKAGE,
            executable="tracker_node",
            name=PACKAGE,
            parameters=parameters,
            on_exit=stop_on_failure,
            **common,
        )
    ]
    if playing:
        playback = {
            "bag": text(given["bag"]),
            "topic": text(given["bag_topic"]),
            "odom_topic": text(given["bag_odom_topic"]),
            "rate": float(given["rate"]),
            "loop": is_on(given["loop"]),
        }
        nodes.append(
            Node(
                package=PACKAGE,
                executable="player_node",
                parameters=[*parameters, playback],
                on_exit=stop_on_failure,
                **common,
            )
        )
    if is_on(given["rviz"]):
        in_odom = overrides.get("base.moving", False) and overrides.get("base.odometry", True)
        live_frame = "odom" if in_odom else SICK_FRAME
        frame = given["fixed_frame"] or (
            recorded_frame(given, in_odom, params_file) if playing else live_frame
        )
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(config / "tracker.rviz"), "-f", frame],
                parameters=[{"use_sim_time": overrides.get("use_sim_time", playing)}],
                **common | {"remappings": remappings + tf_remappings(given, playing)},
            )
        )
    return nodes


def overrides_of(given):
    """Return the parameters for the arguments that were given."""
    overrides = {}
    for argument, name, read in (
        ("use_sim_time", "use_sim_time", is_on),
        ("autostart", "autostart", is_on),
        ("odom", "base.moving", bool),
        ("bag_odom_topic", "base.moving", bool),
        ("odometry", "base.moving", bool),
        ("odometry", "base.odometry", is_on),
        ("moving", "base.moving", is_on),
        ("scans", "scan.topics", names),
        ("reference", "reference.path", text),
        ("tf", "output.tf", is_on),
        ("lab_frame", "lab.frame_id", text),
        ("lab_frame", "lab.from_tf", bool),
        ("echo", "scan.echo", text),
    ):
        if given[argument]:
            overrides[name] = read(given[argument])
    return overrides


def is_on(value):
    """Read a switch."""
    return value.lower() == "true"


def names(value):
    """Read a list that commas separate."""
    return [name.strip() for name in value.split(",") if name.strip()]


def text(value):
    """Keep a value as text, even if it looks like a number."""
    return ParameterValue(value, value_type=str)


def tf_remappings(given, playing):
    """Return those that show RViz the transforms of the player, or of the running robot."""
    from gp_fault_tracker.ros.tf_namespace import tf_namespace

    own = given["namespace"]
    chosen = given["tf_namespace"] or (own if playing else tf_namespace(own, given["scan"]))
    space = chosen.strip("/")
    prefix = "" if space == own.strip("/") else f"/{space}/"
    return [(f"/{name}", prefix + name) for name in ("tf", "tf_static") if space]


def recorded_frame(given, in_odom, params_file):
    """Return the frame of the first scan that will be played, or of a robot's first odometry."""
    from gp_fault_tracker import Odometry, Scan, Settings
    from gp_fault_tracker.ros.playlist import open_items

    scan = scan_settings_in(params_file)
    topics = names(given["scans"]) or scan.topics
    settings = Settings(scan=replace(scan, frame_id="")).updated(
        {"base.moving": in_odom, "scan.topics": topics}
    )
    items = open_items(given["bag"], given["bag_topic"], given["bag_odom_topic"], settings)()
    anchors = ("", *settings.scan.topics[:1])
    scans = (item for item in items if isinstance(item, Scan) and item.topic in anchors)
    first = next((item for item in items if isinstance(item, Odometry)) if in_odom else scans)
    return first.frame_id.lstrip("/") or Odometry.frame_id


def scan_settings_in(params_file):
    """Return the file's ``scan`` settings. Whatever is wrong with it is the node's to report."""
    from gp_fault_tracker import InputError, Settings
    from gp_fault_tracker.io.settings_file import load_settings

    try:
        return load_settings(params_file).scan
    except InputError:
        return Settings().scan


def stop_on_failure(event, context):
    """End the launch when a node gives up, so that its message is the last thing on the screen."""
    return (
        Shutdown(reason="a node failed") if event.returncode and not context.is_shutdown else None
    )
