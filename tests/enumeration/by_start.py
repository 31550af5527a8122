"""Enumeration for formats 1 and 2, over the orders in which activities start.

Take any schedule, and place its activities (setups and jobs) in the order of their starts, each at
its earliest: none starts later than before. So it is enough to try the orders in which starts never
fall. A replan also gains from a job that keeps its old start, so that start is tried as well.
"""

from typing import NamedTuple

from tests.enumeration.rules import calendars_of, change_price, entry, work


class _Node(NamedTuple):
    now: int  # the latest start so far
    placed: dict  # job: (start, end)
    lanes: dict  # machine: (last job, free from, the job that it has been set up for)
    holds: tuple  # (resource, from, to, amount)
    values: dict


class Enumeration:
    def __init__(self, instance, past, weights, soft_deadlines):
        self.instance, self.past, self.weights, self.soft_deadlines = instance, past, weights, soft_deadlines
        self.jobs, self.machines = instance.jobs, instance.machine_names
        self.capacity = {resource.id: resource.capacity for resource in instance.resources}
        index = {job.id: position for position, job in enumerate(self.jobs)}
        self.arcs = [
            [(index[arc.before], arc.lag) for arc in instance.precedences if arc.after == job.id]
            for job in self.jobs
        ]
        order = [index[name] for name in instance.start_order or []]
        self.ahead = dict(zip(order[1:], order, strict=False))
        self.best, self.seen, self.spans = None, set(), {}
        lanes = {k: (None, 0 if past is None else int(past.free[k]), None) for k in range(len(self.machines))}
        holds = tuple((instance.resources[r].id, *rest) for r, *rest in (past.held if past else []))
        self.visit(_Node(0, {}, lanes, holds, {"makespan": past.makespan if past else 0}))

    def visit(self, node):
        levels = tuple(sum(w * node.values.get(n, 0) for n, w in level.items()) for level in self.weights)
        key = node.now, frozenset(node.placed.items()), *node.lanes.values(), *sorted(node.holds), levels
        key += (node.values["makespan"],)
        if key in self.seen or (self.best is not None and levels >= self.best):
            return
        self.seen.add(key)
        if len(node.placed) == len(self.jobs):
            self.best = levels
        taken = {*node.placed, *(job for _, _, job in node.lanes.values())}
        for machine, (_, _, prepared) in node.lanes.items():
            if prepared is not None:
                self.process(node, prepared, machine)
                continue
            for job in range(len(self.jobs)):
                if job not in taken and self.jobs[job].duration_on(self.machines[machine]) is not None:
                    self.set_up(node, job, machine)

    def set_up(self, node, job, machine):
        instance, name, (last, free, _) = self.instance, self.machines[machine], node.lanes[machine]
        length = entry(instance, instance.setups, instance.initial_setups, name, last, job)
        if length is None:
            return
        cost = entry(instance, instance.setup_costs, instance.initial_setup_costs, name, last, job)
        node = node._replace(values=_plus(node.values, total_setup=length, setup_cost=cost))
        if not length:
            self.process(node, job, machine)
            return
        crews = {resource.id: 1 for resource in instance.resources if name in resource.sets_up}
        activity, spans = (name, crews, length, instance.pausable_setups), []
        if (arrival := 0 if instance.anticipatory_setups else self.arrival(node, job)) is not None:
            spans.append(self.fit(node, max(free, arrival), *activity))
        first, began = self.past.under_way.get(machine, (None, 0)) if self.past else (None, 0)
        if last is None and first == job:
            spans.append(self.fit(node, began, *activity, exactly=True))
        for start, end in filter(None, spans):
            if start >= node.now:
                lanes = node.lanes | {machine: (last, max(free, end), job)}
                self.visit(node._replace(now=start, lanes=lanes, holds=_held(node, crews, start, end)))

    def process(self, node, index, machine):
        job, name, past = self.jobs[index], self.machines[machine], self.past
        arrival = self.arrival(node, index)
        if arrival is None or (index in self.ahead and self.ahead[index] not in node.placed):
            return
        ahead = node.placed[self.ahead[index]][0] if index in self.ahead else 0
        ready = max(arrival, ahead, node.lanes[machine][1])
        needs = {resource: amount for resource, amount in job.needs.items() if amount}
        activity = name, needs, job.duration_on(name), job.pausable
        old = (
            (int(past.machine[index]), int(past.start[index])) if past and past.machine[index] >= 0 else None
        )
        spans = [self.fit(node, ready, *activity)] if job.fixed_start is None else []
        pin = old[1] if job.fixed_start is None and old and old[0] == machine else job.fixed_start
        if pin is not None and pin >= ready:
            spans.append(self.fit(node, pin, *activity, exactly=True))
        for start, end in filter(None, spans):
            overrun, delay = (0 if date is None else max(0, end - date) for date in (job.deadline, job.due))
            if start < node.now or (overrun and not self.soft_deadlines):
                continue
            values = _plus(
                node.values,
                makespan=max(0, end + job.tail - node.values["makespan"]),
                weighted_tardiness=job.weight * delay,
                weighted_completion=job.weight * end,
                late_jobs=job.weight if delay else 0,
                changed=change_price(past, index, machine, old == (machine, start)),
                overrun=overrun,
            )
            placed, lanes = node.placed | {index: (start, end)}, node.lanes | {machine: (index, end, None)}
            self.visit(_Node(start, placed, lanes, _held(node, needs, start, end), values))

    def arrival(self, node, job):
        if any(before not in node.placed for before, _ in self.arcs[job]):
            return None
        return max(
            [self.jobs[job].release, *(node.placed[before][1] + lag for before, lag in self.arcs[job])]
        )

    def fit(self, node, earliest, machine, needs, length, pausable, exactly=False):
        """Where it does not fit, it next may when a resource is given back."""
        if not length:
            return earliest, earliest
        holds = [hold for hold in node.holds if hold[0] in needs]
        for time in [earliest, *sorted(hold[2] for hold in holds if hold[2] > earliest)]:
            if (key := (time, machine, length, pausable, *needs)) not in self.spans:
                calendars = calendars_of(self.instance, machine, needs)
                self.spans[key] = work(calendars, time, length, pausable)
            if (span := self.spans[key]) is None or (exactly and span[0] != earliest):
                return None
            moments = [span[0], *(hold[1] for hold in holds if span[0] < hold[1] < span[1])]
            if all(
                amount + sum(hold[3] for hold in holds if hold[0] == name and hold[1] <= moment < hold[2])
                <= self.capacity[name]
                for name, amount in needs.items()
                for moment in moments
            ):
                return span
        return None


def _plus(values, **more):
    return values | {name: values.get(name, 0) + amount for name, amount in more.items()}


def _held(node, needs, start, end):
    return (*node.holds, *((name, start, end, amount) for name, amount in needs.items() if start < end))
