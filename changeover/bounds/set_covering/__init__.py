"""The set-covering bound on setup times and costs.

Each family must be entered on machines that can run all of its jobs. With those rows dualised, the subproblem
of a machine is a prize-collecting walk through the families (after Balas, 1989). Time plays no part.
"""
