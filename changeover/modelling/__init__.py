"""What the CP-SAT and the MILP model share. Nothing here imports a solver."""
