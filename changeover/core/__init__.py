"""What the rules mean: the compiled model, time windows and the schedule generator."""
