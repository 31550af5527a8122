"""Section 4's dynamic program as written: a dictionary of reachable states a stage, and no pruning."""


def plain_dp(instance):
    """The least makespan under the start order, for identical machines with setups by job."""
    index = {job.id: position for position, job in enumerate(instance.jobs)}
    machines = len(instance.machine_names)
    # Each state, (last job, end) per machine, maps to its latest start.
    states = {((None, 0),) * machines: 0}
    for job in map(index.get, instance.start_order):
        duration, reached = instance.jobs[job].duration, {}
        for state, latest in states.items():
            for machine, (last, end) in enumerate(state):
                start = max(latest, end + (0 if last is None else instance.setups[last][job]))
                reached[(*state[:machine], (job, start + duration), *state[machine + 1 :])] = start
        states = reached
    return min(max(end for _, end in state) for state in states)
