"""The job shop with transport robots as an ordinary instance, and the robots' problem of its second level."""

from changeover.reductions.job_shop.second_level import from_robot_schedule, robot_problem
from changeover.reductions.job_shop.translation import to_instance, to_shop_schedule

__all__ = ["from_robot_schedule", "robot_problem", "to_instance", "to_shop_schedule"]
