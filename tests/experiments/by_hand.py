"""List scheduling in the words of the manual. It uses none of the product's logic."""

from types import SimpleNamespace

from tests.support import all_lists

KEYS = {
    "first-available": lambda at: at.free,
    "earliest-start": lambda at: at.start,
    "strict": lambda at: at.start,
    "least-idle": lambda at: (at.start - at.free - at.setup, at.start),
}


def setup_of(instance, machine, previous, job):
    def row(each):
        return instance.families.index(each.family) if instance.families else instance.jobs.index(each)

    matrix = instance.setups_on(machine)
    setups = instance.initial_setups_on(machine) if previous is None else matrix and matrix[row(previous)]
    return setups[row(job)] if setups else 0


def value_of(instance, ends, paid):
    timed = [(job, ends[job.id]) for job in instance.jobs]
    return {
        "makespan": max(end + job.tail for job, end in timed),
        "weighted_tardiness": sum(j.weight * max(0, end - j.due) for j, end in timed if j.due is not None),
        "weighted_completion": sum(job.weight * end for job, end in timed),
        "total_setup": paid,
    }[instance.objective]


def list_schedule(instance, rule, order):
    """The value and the sequences, or two Nones. `rule` is a name or a key function."""
    jobs, key = {job.id: job for job in instance.jobs}, KEYS.get(rule, rule)
    sequences = {machine: [] for machine in instance.machine_names}
    ends, paid, start = {}, 0, 0
    for place, name in enumerate(order):
        job, options = jobs[name], []
        waits = [ends[arc.before] + arc.lag for arc in instance.precedences if arc.after == name]
        ready = max(job.release, start if rule == "strict" or instance.start_order else 0, *waits)
        for machine, sequence in sequences.items():
            previous, free = (jobs[sequence[-1]], ends[sequence[-1]]) if sequence else (None, 0)
            setup, duration = setup_of(instance, machine, previous, job), job.duration_on(machine)
            if None not in (setup, duration):
                at = SimpleNamespace(job=job, machine=machine, free=free, setup=setup, previous=previous)
                at.start, at.sequences, at.remaining = max(ready, free + setup), sequences, order[place + 1 :]
                at.end = at.start + duration
                options.append(at)
        if not options:
            return None, None
        chosen = min(options, key=key)
        start, ends[name], paid = chosen.start, chosen.end, paid + chosen.setup
        sequences[chosen.machine].append(name)
    return value_of(instance, ends, paid), sequences


def best_of_all_lists(instance, rule):
    values = {list_schedule(instance, rule, list(order))[0] for order in all_lists(instance)}
    return min(values - {None}, default=None)
