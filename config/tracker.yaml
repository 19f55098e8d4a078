/**:
  ros__parameters:
    scan:
      # Use only scans in this frame. Empty stays with the first frame heard.
      frame_id: ""  # text; read at start-up only
      # A nearer reading is no return, whatever the scan's own limit.
      min_range: 0.05  # 0.01 to 10 m
      # A further reading is no return, whatever the scan's own limit.
      max_range: 30.0  # 0.5 to 200 m
      # Which echo of each beam of a MultiEchoLaserScan is used.
      echo: "first"  # first, last; read at start-up only
      # The topics of several scanners, with the anchor first.
      # topics: []  # a list of names; read at start-up only
      # The bottom of the slice of a PointCloud2, as z in the cloud's frame. Lower, it may take in what the lidar stands on.
      min_height: -0.01  # -20 to 20 m; read at start-up only
      # The top of that slice.
      max_height: 0.3  # -20 to 20 m; read at start-up only

    reference:
      # File for the learnt room, or a robot's mount: loaded if it exists, otherwise written. Empty keeps none.
      path: ""  # text; read at start-up only
      # How long the room is watched before tracking starts.
      learn_time: 1.5  # 0.2 to 30 s
      # Something new that has not walked is furniture after this long.
      absorb_time: 4.0  # 0.5 to 3600 s

    match:
      # SD of the match's slow error in position, which is no fault.
      shift_error: 0.002  # 0.0001 to 0.1 m
      # SD of the match's slow error in yaw, which is no fault.
      yaw_error: 0.0004  # 1e-05 to 0.05 rad
      # A scanner further than this from its place is lost, not knocked.
      max_shift: 1.0  # 0.05 to 10 m

    target:
      # Kernel of the path.
      kernel: "matern32"  # matern32, matern52, squared_exponential; read at start-up only
      # Prior SD of the path about its start.
      scale: 5.0  # 0.05 to 100 m
      # Time scale of the path.
      length_scale: 11.0  # 0.1 to 300 s
      # Variance of one sighting of the whole person.
      noise_variance: 0.001  # 1e-06 to 1 m^2
      # SD of the error in the centre between two legs that no averaging removes.
      centre_error: 0.006  # 0 to 0.5 m
      # Where the one target may be: x_min, x_max, y_min, y_max, in the lab's frame if any.
      region: [-200.0, 200.0, -200.0, 200.0]  # 4 numbers, -1e+07 to 1e+07 m
      # A polygon, as x, y pairs, outside which nobody is reported. It is in the lab's frame if there is one. Empty is everywhere.
      # area: []  # numbers, -1e+07 to 1e+07 m
      # How far from the room's surfaces a return must be to count.
      clearance: 0.12  # 0.02 to 2 m
      # Anything wider is not a person.
      max_width: 0.9  # 0.2 to 5 m
      # How probable it must be that a track is a person, to report it.
      min_probability: 0.45  # 0.1 to 0.99
      # Somebody who has not walked may be reported by their shape.
      standing: true  # true or false
      # How far somebody must move to have walked.
      min_travel: 0.25  # 0 to 5 m
      # How long an unseen person is still published, at most.
      coast_time: 0.4  # 0 to 10 s
      # How long an unseen person keeps their id. Behind something, 2.5 times as long.
      memory_time: 2.0  # 0.1 to 30 s
      # Somebody who has not moved for this long becomes furniture.
      max_still_time: 120.0  # 1 to 1e+06 s

    fault:
      # What the fault is estimated from: the room and the track, or the track alone.
      evidence: "scene"  # scene, track; read at start-up only
      # Kernel of a drift.
      kernel: "matern32"  # matern32, matern52, squared_exponential; read at start-up only
      # Prior SD of a knock in x and in y.
      shift_scale: 0.1  # 0.001 to 5 m
      # Prior SD of a knock in yaw. Zero is the paper's x-y fault.
      yaw_scale: 0.1  # 0 to 1 rad
      # Time scale of a knock's drift.
      length_scale: 2.0  # 0.05 to 100 s
      # Prior variance of the bias that a drift leaves (K_B), over that of the drift by then. It is marginalised about this.
      boundary_ratio: 1.0  # 0.01 to 100
      # Expected knocks per second. Lower asks for more evidence.
      rate: 0.002  # 1e-09 to 1 1/s
      # How often a fault is expected to snap back to zero.
      recovery_rate: 0.005  # 1e-09 to 1 1/s
      # A smaller shift in x or y raises no alarm.
      min_shift: 0.015  # 0.0001 to 1 m
      # A smaller turn raises no alarm.
      min_yaw: 0.003  # 1e-05 to 1 rad
      # Hypotheses kept for each regime of the fault.
      hypotheses: 2  # 1 to 50

    lab:
      # Name of the laboratory frame. Empty keeps the scan's frame.
      frame_id: ""  # text
      # Where the scanner is supposed to be in the laboratory: x, y, yaw. Needs lab.frame_id.
      pose: [0.0, 0.0, 0.0]  # 3 numbers, -1e+07 to 1e+07 m, m, rad
      # The scanner's z axis points down in the laboratory. Needs lab.frame_id.
      upside_down: false  # true or false
      # Take lab.pose and lab.upside_down from the transform to lab.frame_id.
      from_tf: false  # true or false

    output:
      # Most poses in a published path.
      path_length: 300  # 2 to 10000
      # Least distance between poses of a path.
      path_spacing: 0.05  # 0 to 10 m
      # Most paths published per second.
      path_rate: 2.0  # 0.1 to 100 Hz
      # Most marker arrays published per second.
      marker_rate: 30.0  # 0.1 to 100 Hz
      # Publish the fault and the target as transforms on /tf.
      tf: false  # true or false

    problems:
      # Ranges that are off by this much are reported. Less is still corrected.
      range_offset: 0.03  # 0.001 to 1 m
      # The same for ranges that are off by this share of themselves.
      range_scale: 0.01  # 0.001 to 1
      # The scanner is blocked when this share of its view has gone.
      blocked_share: 0.25  # 0.01 to 1

    base:
      # The scanner is on a robot, which drives.
      moving: false  # true or false; read at start-up only
      # The robot has odometry. Without it, people are in the scan's frame and no knock is found.
      odometry: true  # true or false; read at start-up only
      # The scanner's stated x, y, yaw on the base, where TF or the log does not give it.
      mount: [0.0, 0.0, 0.0]  # 3 numbers, -100 to 100 m, m, rad; read at start-up only
      # The scanner's z axis points down, where TF does not say.
      upside_down: false  # true or false; read at start-up only
      # The least that the robot drives before its mount counts as learnt.
      learn_distance: 5.0  # 2 to 1000 m
      # On a robot, a smaller shift in x or y raises no alarm.
      min_shift: 0.03  # 0.001 to 1 m
      # On a robot, a smaller turn raises no alarm.
      min_yaw: 0.015  # 0.0001 to 1 rad

    # zones:
    #   # x, y pairs in the people's frame. Two points are a counting line, and more are a polygon. Empty removes it.
    #   door: [2.0, -1.0, 2.0, 1.0]
