"""The planning board: a local page over `read`, `start`, `retime`, `replan`, `explain` and `diff`."""
