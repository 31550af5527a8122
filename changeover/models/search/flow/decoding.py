"""From the order in which chains enter a line to a schedule: each stage serves first who came first."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from changeover.core.arrays import Ints
from changeover.models.search.flow.line import Line
from changeover.runtime.jit import kernel, subkernel

# The makespan alone is a plateau. So an order's cost is mostly the mean of the last few ends.
_PEAK_WEIGHT = 0.1
# In choosing a machine, a tick that the job takes from it counts as this many ticks of delay.
_THRIFT = 2.0
_LANES = 128


class Batch(NamedTuple):
    """Orders to decode, one in each lane, and the room for it."""

    rows: NDArray[np.uint32]  # [row, lane]: a row of zeros per machine of the widest stage, then `orders`
    orders: NDArray[np.uint32]  # [turn, lane]
    costs: NDArray[np.float64]  # [lane]
    spans: NDArray[np.uint32]  # [lane]
    arrivals: Ints  # the chains at a stage, as they arrive
    ready: Ints  # when each of them does
    free: Ints  # [machine of the stage]
    last_family: Ints
    machine: Ints  # [job]
    turn: Ints  # [job]: its place among the arrivals


def new_batch(line: Line) -> Batch:
    (_, chains, width), jobs = line.duration.shape, line.job.max() + 1
    lanes = _LANES if len(line.packed) else 1
    rows = np.zeros((width + chains, lanes), np.uint32)
    room = (np.zeros(size, np.int64) for size in (chains, chains, width, width, jobs, jobs))
    return Batch(rows, rows[width:], np.zeros(lanes), np.zeros(lanes, np.uint32), *room)


@kernel
def decode_first(line: Line, batch: Batch) -> None:
    """Price the first lane of any line, and note each job's machine and turn."""
    arrivals, ready, count = batch.arrivals, batch.ready, len(batch.orders)
    for turn in range(count):
        arrivals[turn], ready[turn] = batch.orders[turn, 0], line.release[batch.orders[turn, 0]]
    for stage in range(len(line.job)):
        for machine in range(len(batch.free)):
            batch.free[machine], batch.last_family[machine] = 0, -1
        for turn in range(count):
            chain, time = arrivals[turn], ready[turn]
            if line.job[stage, chain] >= 0:
                batch.turn[line.job[stage, chain]] = turn
                time = _serve(line, batch, stage, chain, time) + line.wait[stage, chain]
            place = turn
            while place > 0 and (ready[place - 1], arrivals[place - 1]) > (time, chain):
                arrivals[place], ready[place] = arrivals[place - 1], ready[place - 1]
                place -= 1
            arrivals[place], ready[place] = chain, time
    last = min(line.stage_first[-1] - line.stage_first[-2], count)
    batch.costs[0] = _PEAK_WEIGHT * ready[-1]
    for turn in range(count - last, count):
        batch.costs[0] += (1 - _PEAK_WEIGHT) * ready[turn] / last


@subkernel
def _serve(line: Line, batch: Batch, stage: int, chain: int, ready: int) -> int:
    """Put the chain's job on the best machine of the stage, and give its end."""
    first, family = line.stage_first[stage], line.family[stage, chain]
    chosen, least, end = 0, math.inf, 0
    for machine in range(line.stage_first[stage + 1] - first):
        setup, duration = 0, line.duration[stage, chain, machine]
        if batch.last_family[machine] >= 0:
            setup = line.setup[line.table[first + machine], batch.last_family[machine], family]
        finish = max(batch.free[machine] + setup, ready) + duration
        score = finish + _THRIFT * (setup + duration)
        if score < least:
            chosen, least, end = machine, score, finish
    batch.free[chosen], batch.last_family[chosen] = end, family
    batch.machine[line.job[stage, chain]] = line.machines[first + chosen]
    return end


@kernel
def decode_all(line: Line, batch: Batch) -> None:
    """Price every lane of a packed line, in loops that compile to vector instructions.

    An entry comes to hold a time in its high bits, above the chain. The rows just before a turn are
    sorted, and are the last jobs of the stage's machines: so the first of them tells when one is free.
    """
    rows, spans, lanes, width = batch.rows, batch.spans, len(batch.spans), 1
    low = np.uint32((1 << line.bits) - 1)
    high = ~low
    for stage in range(len(line.packed)):
        width, packed = line.stage_first[stage + 1] - line.stage_first[stage], line.packed[stage]
        for turn in range(len(rows) - len(batch.orders), len(rows)):
            row, free = rows[turn], rows[turn - width]
            for lane in range(lanes):
                spans[lane] = packed[row[lane] & low]
            for lane in range(lanes):
                row[lane] = max(row[lane], np.uint32(free[lane] & high | row[lane] & low)) + spans[lane]
            for place in range(turn, turn - width + 1, -1):
                earlier, later = rows[place - 1], rows[place]
                for lane in range(lanes):
                    one, two = earlier[lane], later[lane]
                    earlier[lane], later[lane] = min(one, two), max(one, two)
    last = min(width, len(batch.orders))
    for lane in range(lanes):
        batch.costs[lane] = _PEAK_WEIGHT * (rows[-1, lane] >> line.bits)
        for turn in range(len(rows) - last, len(rows)):
            batch.costs[lane] += (1 - _PEAK_WEIGHT) * (rows[turn, lane] >> line.bits) / last
