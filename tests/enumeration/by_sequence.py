"""Enumeration for any format, over the machine sequences and the cleanings.

Once these and the members of choices are given, every rule but the capacities says "this time is at
least a rising function of that one". Such a system has a least solution, which is the best for every
objective. Where it overloads a resource, two of the holds that meet there must be taken apart, or one
of them be empty, since intervals that meet in pairs have a point in common: each way is tried.
A replan also gains from a job that waits for its old start, so that is tried as well.
"""

import math
from itertools import pairwise, product
from typing import NamedTuple

from tests.enumeration.rules import calendars_of, change_price, entry, work

# Times are numbered: four a job, and last comes time 0. An arc (a, b, gap) says time[b] >= time[a] + gap.
SETUP_START, SETUP_END, START, END = range(4)
ZERO = -1
UNTIL_START = 1  # in a replan's `blocked`
MOMENTS = {"end_start": (END, START), "start_start": (START, START), "end_end": (END, END)}


def at(job, moment):
    return 4 * job + moment


class Step(NamedTuple):
    """A job's place on its machine."""

    job: int
    machine: int
    previous: int | None
    setup: int
    cost: int
    run: int  # the work since the last cleaning, its own included
    resumed: bool  # its setup was under way


class Hold(NamedTuple):
    """Both ends are a numbered time and an offset."""

    since: tuple
    until: tuple
    amount: int


class TooHardError(Exception):
    """The enumeration was given up."""


class Enumeration:
    most_nodes = math.inf  # A few instances in a thousand take minutes.

    def __init__(self, instance, past, weights, soft_deadlines):
        self.instance, self.past, self.weights, self.soft_deadlines = instance, past, weights, soft_deadlines
        self.jobs, self.machines = instance.jobs, instance.machine_names
        self.resources = {resource.id: resource for resource in instance.resources}
        index = {job.id: position for position, job in enumerate(self.jobs)}
        self.links = [(index[link.before], index[link.after], link) for link in instance.precedences]
        order = [index[name] for name in instance.start_order or []]
        self.in_order = list(pairwise(order))
        (self.settled, self.cycle), self.spans = self.settling(), {}
        self.best, self.seen, self.nodes = None, set(), 0
        self.extend(())

    def settling(self):
        """The time from which only repeating spans are left, plus all lags; and their common period."""
        instance, past = self.instance, self.past
        cuts = [cut for resource in instance.resources for cut in resource.reduced]
        spans = [span for c in instance.calendars for span in (*c.closed, *(c.open or []))]
        dates = [end for _, end in (*spans, *(span for cut in cuts for span in cut.during))]
        dates += [date for job in self.jobs for date in (job.release, job.fixed_start or 0)]
        dates += [*map(int, (*past.free, *past.start)), *(hold[2] for hold in past.held)] if past else []
        dates += past.earliest_end.values() if past else []
        cycle = math.lcm(*(own.period for own in (*instance.calendars, *cuts) if own.period))
        return max(dates) + sum(max(0, link.lag) for link in instance.precedences), cycle

    def horizon(self, activities):
        """From then on, a whole cycle in which nothing runs or waits can be cut out."""
        horizon = self.settled + self.cycle
        for own in (own for own in activities if own.length):
            # Each cycle has as much working time as the next, so any other start ends within one more.
            first = self.span(own, self.settled, 0) if own.pausable else None
            horizon += own.length if first is None else first[1] - self.settled + self.cycle
        return horizon + self.cycle * len(activities)

    def extend(self, steps):
        """Jobs are added in an order that agrees with all sequences and precedences, so there is no cycle."""
        if frozenset(steps) in self.seen:
            return
        self.seen.add(frozenset(steps))
        placed = {step.job for step in steps}
        if len(placed) == len(self.jobs):
            for levels in Timetable(self, steps).improvements():
                self.best = levels
        elif not steps or next(Timetable(self, steps).improvements(), None) is not None:
            waiting = {pair[1] for pair in (*self.links, *self.in_order) if pair[0] not in placed}
            for job, machine in product(range(len(self.jobs)), range(len(self.machines))):
                for step in () if job in placed | waiting else self.steps_for(job, machine, steps):
                    self.extend((*steps, step))

    def steps_for(self, job, machine, steps):
        instance, name = self.instance, self.machines[machine]
        last = next((step for step in reversed(steps) if step.machine == machine), None)
        previous, duration = last and last.job, self.jobs[job].duration_on(name)
        setup = entry(instance, instance.setups, instance.initial_setups, name, previous, job)
        if duration is None or setup is None:
            return
        cost = entry(instance, instance.setup_costs, instance.initial_setup_costs, name, previous, job) or 0
        rule = next((rule for rule in instance.cleanings if rule.of is None or name in rule.of), None)
        under_way = not last and self.past and self.past.under_way.get(machine, (None,))[0] == job
        since = self.past.since_cleaning if self.past else {}
        for length in sorted({setup, max(setup, rule.length if rule else 0)}):
            run = 0
            if rule:
                done = last.run if last else since.get(machine, rule.since)
                run = duration + (done if length < rule.length else 0)
            for resumed in (False, True)[: 1 + bool(under_way and length)]:
                if not rule or run <= rule.every:
                    yield Step(job, machine, previous, length, cost, run, resumed)

    def span(self, activity, since, until):
        """Its first start and end that are no earlier than these, or None."""
        key = activity[2:], since, until
        if key not in self.spans:
            calendars = calendars_of(self.instance, activity.machine, activity.resources)

            def from_(time):
                return work(calendars, time, activity.length, activity.pausable)

            # The end rises with the start.
            low, high = since, max(since, until - activity.length)
            while low < high:
                found = from_(middle := (low + high) // 2)
                low, high = (middle + 1, high) if found and found[1] < until else (low, middle)
            self.spans[key] = from_(low)
        return self.spans[key]


class Activity(NamedTuple):
    start: int  # the number of that time; its end has the next
    is_open: bool  # some choice of it is still to be made, so it may pause for longer
    machine: str
    resources: tuple  # those whose calendars hold
    length: int
    pausable: bool


class Timetable:
    """The ways to time some steps. Leaving steps out only drops rules."""

    def __init__(self, whole, steps):
        self.whole, self.instance, self.past = whole, whole.instance, whole.past
        self.steps = {step.job: step for step in steps}
        self.arcs = [*(arc for step in steps for arc in self.own_arcs(step)), *self.link_arcs()]
        # By job and by the moment at which the activity starts: resource or choice, and amount.
        self.needs = {}
        for step in steps:
            name = whole.machines[step.machine]
            crews = [
                r.id for r in self.instance.resources if name in r.sets_up and step.setup > r.sets_up_above
            ]
            self.needs[step.job, SETUP_START] = dict.fromkeys(crews, 1)
            self.needs[step.job, START] = {r: n for r, n in whole.jobs[step.job].needs.items() if n}
        self.choices = [
            (*key, name)
            for key, needs in self.needs.items()
            for name in needs
            if whole.resources[name].any_of
        ]

    def duration(self, job):
        return self.whole.jobs[job].duration_on(self.whole.machines[self.steps[job].machine])

    def own_arcs(self, step):
        job, (setup_start, setup_end, start, end) = (
            self.whole.jobs[step.job],
            range(at(step.job, 0), at(step.job, 4)),
        )
        free = int(self.past.free[step.machine]) if self.past else 0
        yield from [
            (setup_start, setup_end, step.setup),
            (setup_end, start, 0),
            (start, end, self.duration(step.job)),
        ]
        yield ZERO, start, max(job.release, free)
        if step.resumed:
            yield from _pinned(setup_start, self.past.under_way[step.machine][1])
        else:
            yield ZERO, setup_start, max(free, 0 if self.instance.anticipatory_setups else job.release)
        if not step.setup:
            yield start, setup_start, 0
        if step.previous is not None:
            yield at(step.previous, END), setup_start, 0
        if job.fixed_start is not None:
            yield from _pinned(start, job.fixed_start)
        if job.deadline is not None and not self.whole.soft_deadlines:
            yield end, ZERO, -job.deadline
        if past := self.past:
            yield ZERO, end, past.earliest_end.get(step.job, 0)
            if step.job in past.latest_start:
                yield start, ZERO, -past.latest_start[step.job]
            for machine, other, until in past.blocked if step.previous is None else ():
                if machine == step.machine and other in self.steps:
                    yield at(other, START if until == UNTIL_START else END), setup_start, 0

    def link_arcs(self):
        yield from ((at(i, START), at(j, START), 0) for i, j in self.whole.in_order if j in self.steps)
        following = {step.previous: step.job for step in self.steps.values()}
        for before, after, link in self.whole.links:
            if after not in self.steps:
                continue
            source, target = (at(*pair) for pair in zip((before, after), MOMENTS[link.kind], strict=True))
            yield from [(at(before, START), at(after, START), 0), (source, target, link.lag)]
            if link.max_lag is not None:
                yield target, source, -link.max_lag
            if link.blocks and before in following:
                yield (
                    at(after, START if link.blocks == "start" else END),
                    at(following[before], SETUP_START),
                    0,
                )
            if not self.instance.anticipatory_setups and not self.steps[after].resumed:
                yield at(before, START), at(after, SETUP_START), 0
                if link.kind != "end_end":
                    yield source, at(after, SETUP_START), link.lag

    def improvements(self):
        """The levels of timetables, each better than the best that is known when it is found."""
        return self.choose({})

    def choose(self, members):
        activities, holds = self.activities(members), self.holds(members)
        if len(members) == len(self.choices):
            yield from self.untangle(activities, holds)
        elif next(self.untangle(activities, holds), None) is not None:
            choice = self.choices[len(members)]
            for member in self.whole.resources[choice[2]].any_of:
                yield from self.choose(members | {choice: member})

    def taken(self, job, moment, members):
        """The resources that an activity is known to take, with the amounts."""
        for name, amount in self.needs[job, moment].items():
            if not self.whole.resources[name].any_of or (name := members.get((job, moment, name))):
                yield name, amount

    def tools(self, job, members):
        return [name for name, _ in self.taken(job, START, members) if self.whole.resources[name].mounted]

    def activities(self, members):
        undecided, found = {choice[0] for choice in self.choices if choice not in members}, []
        for job, step in self.steps.items():
            for moment, length, pausable in (
                (SETUP_START, step.setup, self.instance.pausable_setups),
                (START, self.duration(job), self.whole.jobs[job].pausable),
            ):
                names = tuple(
                    {*(name for name, _ in self.taken(job, moment, members)), *self.tools(job, members)}
                )
                machine = self.whole.machines[step.machine]
                found.append(Activity(at(job, moment), job in undecided, machine, names, length, pausable))
        return found

    def holds(self, members):
        """By resource. A time with an offset is a constant where it is ZERO."""
        holds = {name: [] for name in self.whole.resources}
        for job, moment in self.needs:
            for name, amount in self.taken(job, moment, members):
                since = (
                    self.mounted_since(job, name, members)
                    if self.whole.resources[name].mounted
                    else (at(job, moment), 0)
                )
                holds[name].append(Hold(since, (at(job, moment + 1), 0), amount))
        for index, since, until, amount in self.past.held if self.past else []:
            holds[self.instance.resources[index].id].append(Hold((ZERO, since), (ZERO, until), amount))
        return holds

    def mounted_since(self, job, tool, members):
        step = self.steps[job]
        if step.previous is not None and tool in self.tools(step.previous, members):
            return at(step.previous, END), 0
        if step.previous is None and self.past and self.past.mounted is not None:
            for machine, index, time in self.past.mounted:
                if (machine, self.instance.resources[index].id) == (step.machine, tool):
                    return ZERO, time
        elif (
            step.previous is None
            and self.whole.machines[step.machine] in self.whole.resources[tool].mounted_on
        ):
            return ZERO, 0
        return at(job, SETUP_START), 0

    def untangle(self, activities, holds):
        stack, seen = (
            [(frozenset(self.last_chances(activities, holds)), [0] * (4 * len(self.whole.jobs) + 1))],
            set(),
        )
        horizon = self.whole.horizon(activities)
        while stack:
            extra, time = stack.pop()
            self.whole.nodes += 1
            if self.whole.nodes > self.whole.most_nodes:
                raise TooHardError
            time = self.settle(activities, [*self.arcs, *extra], time, horizon)
            # The times have taken in the arcs from time 0.
            extra = frozenset(arc for arc in extra if arc[0] != ZERO)
            if time is None or (extra, *time) in seen or not self.may_improve(time):
                continue
            seen.add((extra, *time))
            if meeting := self.overload(holds, time):
                ways = [
                    (a.until[0], b.since[0], a.until[1] - b.since[1]) for a, b in product(meeting, meeting)
                ]
            else:
                if self.whole.best is None or self.levels(time, False) < self.whole.best:
                    yield self.levels(time, False)
                ways = [
                    (ZERO, at(job, START), old)
                    for job, old in self.old_starts()
                    if time[at(job, START)] < old
                ]
            stack += [(extra | {arc}, time) for arc in ways]

    def last_chances(self, activities, holds):
        """An activity that fits between no two repeating reductions must start before only those are left."""
        whole = self.whole
        for own in (own for own in activities if own.length):
            amounts = {
                name: sum(hold.amount for hold in holds[name] if hold.until[0] == own.start + 1)
                for name in own.resources
            }
            time = whole.settled
            while time < whole.settled + whole.cycle and (span := whole.span(own, time, 0)):
                in_the_way = [
                    end
                    for name, amount in amounts.items()
                    for begin, end, capacity in _reduced(whole.resources[name], *span)
                    if capacity < amount and max(begin, span[0]) < min(end, span[1])
                ]
                if not in_the_way:
                    break
                time = max(in_the_way)
            else:
                yield own.start, ZERO, -whole.settled

    def settle(self, activities, arcs, time, horizon):
        """The least times from these on, or None."""
        whole, time, timed = self.whole, time.copy(), []
        for own in activities:
            has_calendars = own.length and calendars_of(self.instance, own.machine, own.resources)
            may_pause = (
                own.pausable and own.length and (has_calendars or (own.is_open and self.instance.calendars))
            )
            arcs += [] if may_pause else [(own.start + 1, own.start, -own.length)]
            timed += [own] if has_calendars else []
        while _longest_paths(arcs, time) and max(time) <= horizon:
            before = time.copy()
            for own in timed:
                span = whole.span(own, time[own.start], 0 if own.is_open else time[own.start + 1])
                if span is None:
                    return None
                time[own.start], time[own.start + 1] = span[0], max(span[1], time[own.start + 1])
            if time == before:
                return time
        return None

    def overload(self, holds, time):
        """Some holds that are more than a resource has at one moment, with the span that reduces it."""
        for name, own in holds.items():
            resource = self.whole.resources[name]
            timed = [(time[h.since[0]] + h.since[1], time[h.until[0]] + h.until[1], h) for h in own]
            limits = [(0, math.inf, resource.capacity)]
            limits += sorted({limit for first, last, _ in timed for limit in _reduced(resource, first, last)})
            for (begin, end, capacity), (since, _, _) in product(limits, timed):
                moment = max(begin, since)
                meeting = [hold for first, last, hold in timed if first <= moment < min(last, end)]
                is_frozen = all(hold.until[0] == ZERO for hold in meeting)
                if not is_frozen and sum(hold.amount for hold in meeting) > capacity:
                    return meeting + ([Hold((ZERO, begin), (ZERO, end), 0)] if end < math.inf else [])
        return None

    def old_starts(self):
        """Of the jobs that stay on their machines."""
        steps = self.steps.values() if self.past else ()
        return [(s.job, int(self.past.start[s.job])) for s in steps if self.past.machine[s.job] == s.machine]

    def may_improve(self, time):
        return self.whole.best is None or self.levels(time, True) < self.whole.best

    def levels(self, time, hopeful):
        """If `hopeful`, a job that starts before its old start counts as unchanged."""
        past, ends = self.past, [(self.whole.jobs[job], time[at(job, END)]) for job in self.steps]
        kept = {
            job
            for job, old in self.old_starts()
            if time[at(job, START)] == old or (hopeful and time[at(job, START)] < old)
        }
        late = [(job, end - job.due) for job, end in ends if job.due is not None and end > job.due]
        values = {
            "makespan": max(past.makespan if past else 0, *(end + job.tail for job, end in ends)),
            "weighted_tardiness": sum(job.weight * delay for job, delay in late),
            "weighted_completion": sum(job.weight * end for job, end in ends),
            "late_jobs": sum(job.weight for job, _ in late),
            "total_setup": sum(step.setup for step in self.steps.values()),
            "setup_cost": sum(step.cost for step in self.steps.values()),
            "overrun": sum(max(0, end - job.deadline) for job, end in ends if job.deadline is not None),
            "changed": sum(
                change_price(past, job, step.machine, job in kept) for job, step in self.steps.items()
            ),
        }
        return tuple(sum(w * values[name] for name, w in level.items()) for level in self.whole.weights)


def _pinned(number, time):
    return [(ZERO, number, time), (number, ZERO, -time)]


def _longest_paths(arcs, time):
    """Raise the times until all arcs hold (Bellman and Ford). False if they never do."""
    for _ in range(len(time) + 1):
        is_settled = True
        for source, target, gap in arcs:
            if time[source] + gap > time[target]:
                time[target], is_settled = time[source] + gap, False
        if is_settled or time[ZERO]:
            return is_settled
    return False


def _reduced(resource, since, until):
    """The spans of lower capacity that may meet this one."""
    for cut in resource.reduced:
        shifts = range(since - since % cut.period, until, cut.period) if cut.period else [0]
        yield from (
            (shift + begin, shift + end, cut.capacity) for shift in shifts for begin, end in cut.during
        )
