"""Working time, and the entries of the setup tables, read from the instance as it is written."""

import math


def _state_at(calendars, time):
    """Whether all calendars are open at this time, and a later time until which that holds."""
    is_open, until = True, math.inf
    for calendar in calendars:
        spans, edges = calendar.open, [edge for span in calendar.closed for edge in span]
        if calendar.period:
            shift = time - time % calendar.period
            spans = [(shift + begin, shift + end) for begin, end in spans]
            edges.append(shift + calendar.period)
        edges += [edge for span in spans or [] for edge in span]
        is_open &= spans is None or any(begin <= time < end for begin, end in spans)
        is_open &= not any(begin <= time < end for begin, end in calendar.closed)
        until = min([until, *(edge for edge in edges if edge > time)])
    return is_open, until


def work(calendars, time, length, pausable):
    """The first start and end from this time on, or None."""
    edges = [end for c in calendars for _, end in (*c.closed, *([] if c.period else c.open or []))]
    cycle = math.lcm(*(c.period for c in calendars if c.period))
    last_chance, start, left = max([time, *edges]) + cycle, None, length
    while time <= last_chance or (start is not None and not pausable):
        is_open, until = _state_at(calendars, time)
        if is_open:
            start = time if start is None else start
            if until - time >= left:
                return start, time + left
            left -= until - time
            last_chance = max(last_chance, until + cycle) if pausable else last_chance
        elif not pausable:
            start, left = None, length
        time = until
    return None


def calendars_of(instance, machine, resources):
    return [c for c in instance.calendars if c.of is None or {machine, *resources} & set(c.of)]


def entry(instance, matrices, vectors, machine, last, job):
    table, families = vectors if last is None else matrices, instance.families
    table = table.get(machine) if isinstance(table, dict) else table
    for index in [] if table is None else [job] if last is None else [last, job]:
        table_index = families.index(instance.jobs[index].family) if families else index
        if (table := table[table_index]) is None:
            return None
    return table or 0


def change_price(past, job, machine, keeps_start):
    """What a job adds to a replan's count of changes."""
    if past is None or past.machine[job] < 0:
        return 0
    change = 1 if past.change_weight is None else int(past.change_weight[job])
    move = 0 if past.move_weight is None else int(past.move_weight[job])
    return change + move if machine != past.machine[job] else change * (not keeps_start)
