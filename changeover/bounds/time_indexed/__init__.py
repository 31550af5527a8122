"""The arc-time-indexed bound, for objectives that add up over jobs and changeovers.

It is the Lagrangian relaxation of "each job runs once". With a multiplier u[j] for each job, the subproblem
of a machine is a shortest path through its working time, on which starting j at t costs `cost(j, t) - u[j]`
and a job may occur any number of times. The bound is the sum of the u and of the paths' lengths.
See Pessoa, Uchoa, Poggi de Aragão and Rodrigues (2010).
"""
