# As near to the tracker of the paper's section VII as the settings allow: the track is the only
# evidence of a fault. docs/method.md lists what still differs, and docs/benchmarks.md shows what
# it can and cannot see.
/**:
  ros__parameters:
    target:
      kernel: "squared_exponential"
      scale: 3.0
      length_scale: 1.7
      noise_variance: 0.001
    fault:
      evidence: "track"
      kernel: "squared_exponential"
      shift_scale: 0.3
      yaw_scale: 0.0  # The paper's fault is an offset in x and y.
