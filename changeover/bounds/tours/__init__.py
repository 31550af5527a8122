"""The bound on setup times and costs: each family is entered on machines that can run all of its jobs."""
