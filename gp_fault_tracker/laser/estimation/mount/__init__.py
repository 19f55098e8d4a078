"""The mount of a scanner on a robot, with the odometry as its witness."""
