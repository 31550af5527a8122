"""Daily replanning on a floor that goes wrong: `python benchmarks/days.py INSTANCE`, in minutes.

Each day some orders run slowly or are not started, a line may break down and a rush order may come. The
next morning's export reports all of it, and the replan freezes one shift.
"""

import argparse
import random
from collections.abc import Iterator

import changeover
from changeover import Instance, Job, Result
from changeover.problem.hours import Calendars
from changeover.problem.origin import Finished, Origin, Reported

DAY, SHIFT = 1440, 480
SLOW, SKIPPED, BREAKDOWN, RUSH = 0.3, 0.05, 0.6, 0.7  # the first two per order, and the others per day


class Floor:
    """What really happens. It follows the plan's sequences, and starts nothing ahead of the plan."""

    def __init__(self, instance: Instance, seed: int) -> None:
        self.instance, self.rng = instance, random.Random(seed)
        self.open = {job.id: job for job in instance.jobs}
        self.finished: dict[str, Finished] = {}
        self.running: dict[str, tuple[str, int, int]] = {}  # by job: machine, start, and the work left

    def run(self, plan: Result, since: int, until: int) -> None:
        rng, machines = self.rng, self.instance.machine_names
        if rng.random() < BREAKDOWN:
            begin = rng.randrange(since, until)
            stop = {"of": [rng.choice(machines)], "closed": [[begin, begin + rng.randint(30, 2 * SHIFT)]]}
            self.instance = self.instance.replace(calendars=[*self.instance.calendars, stop])
        calendars, free = Calendars(self.instance), dict.fromkeys(machines, since)
        for row in plan.schedule:
            job, setup = self.open[row.job], row.setup_end - row.setup_start
            hours = calendars.of(row.machine, *(row.uses.get(name, name) for name in job.needs))
            if row.job in self.running:
                _, start, work = self.running.pop(row.job)
                resumed = since
            else:
                ready = max(row.start, free[row.machine] + setup * (free[row.machine] > row.setup_start))
                start = resumed = hours.place(ready, 1)[0]
                if start >= until or rng.random() < SKIPPED or self._waits(row.job, start):
                    continue
                pace = rng.uniform(1.05, 1.6) if rng.random() < SLOW else 1
                work = round(job.duration_on(row.machine) * pace)
            free[row.machine] = end = hours.place(resumed, work)[1]
            if end <= until:
                self.finished[row.job] = Finished(False, job.family, row.machine, start, end, (*job.needs,))
                del self.open[row.job]
            else:
                left = work - hours.worked_before(until) + hours.worked_before(resumed)
                self.running[row.job] = row.machine, start, left
        if rng.random() < RUSH or not self.open:
            changes = {"id": f"rush {until // DAY}", "release": until, "due": until + DAY, "weight": 10}
            self.open[changes["id"]] = rng.choice(self.instance.jobs).model_copy(update=changes)

    def export(self) -> Instance:
        reported = {name: Reported(begun=name in self.running, is_rest=True) for name in self.open}
        arcs = [arc for arc in self.instance.precedences if arc.after in self.open]
        links = tuple(arc for arc in arcs if arc.before in self.finished)
        today = self.instance.replace(
            jobs=list(map(self._as_reported, self.open.values())),
            precedences=[arc for arc in arcs if arc.before in self.open],
        )
        return today.with_origin(Origin(finished=dict(self.finished), reported=reported, links=links))

    def _as_reported(self, job: Job) -> Job:
        if job.id not in self.running:
            return job
        machine, start, left = self.running[job.id]
        facts = {"actual_start": start, "actual_machine": machine, "duration": {machine: left}}
        return job.model_copy(update=facts)

    def _waits(self, name: str, start: int) -> bool:
        before = (arc.before for arc in self.instance.precedences if arc.after == name)
        return any(own not in self.finished or self.finished[own].end > start for own in before)


def days(instance: Instance, count: int, seed: int, stability: int, **options) -> Iterator[tuple]:
    """Each morning's export, the plan of the day before, and the replan."""
    floor, plan = Floor(instance, seed), changeover.solve(instance, seed=seed, **options)
    for now in range(DAY, (count + 1) * DAY, DAY):
        floor.run(plan, now - DAY, now)
        today, before = floor.export(), plan
        plan = changeover.replan(
            today, before, now=now, freeze=SHIFT, stability=stability, seed=seed, **options
        )
        yield today, before, plan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    for name, default in (("days", 10), ("seed", 0), ("stability", 120), ("time-limit", 3), ("threads", 2)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    options = {"time_limit": given.time_limit, "threads": given.threads}
    print(
        "| day | open | verified | objective, without the price | released from the freeze "
        "| of the next 24 hours, on another line |\n|--:|--:|---|--:|--:|--:|"
    )
    instance = changeover.read(given.instance)
    for today, before, plan in days(instance, given.days, given.seed, given.stability, **options):
        past, verdict = plan.replanning, changeover.check(today, plan)
        if not verdict:
            raise SystemExit(
                f"day {past.now // DAY} has no verified plan: {plan.status}, {verdict.violations[0]}"
            )
        near = {row.job for row in before.schedule if past.now <= row.start < past.now + DAY}
        moved = sum(change.kind == "moved" and change.job in near for change in plan.changes)
        print(
            f"| {past.now // DAY} | {len(today.jobs)} | yes | {plan.objective - past.price:,} "
            f"| {len(past.released)} | {moved} of {len(near)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
