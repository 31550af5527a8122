"""`generate`."""

from typing import Annotated, Any

import typer

from changeover.commands.options import Output, Seed

_PLANT, _FLOOR = "Like a plant", "With the floor's rules"


def _plant(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=_PLANT)


def _floor(metavar: str, explanation: str) -> Any:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=_FLOOR)


def generate(
    jobs: Annotated[int, typer.Option(metavar="N", help="Number of jobs.")] = 30,
    machines: Annotated[int, typer.Option(metavar="N", help="Number of machines.")] = 3,
    precedences: Annotated[
        int | None, typer.Option(metavar="N", help="Random arcs; one per job by default.")
    ] = None,
    chain_length: Annotated[int | None, typer.Option(metavar="N", help="Chains of N jobs instead.")] = None,
    families: Annotated[
        int | None, typer.Option(metavar="N", help="Setups by N families, not by job.")
    ] = None,
    max_duration: Annotated[int, typer.Option(metavar="T", help="Durations are uniform from 1 to T.")] = 99,
    max_setup: Annotated[int, typer.Option(metavar="T", help="Setups are uniform from 0 to T.")] = 50,
    unrelated: Annotated[bool, typer.Option("--unrelated", help="Durations and setups per machine.")] = False,
    objective: Annotated[
        str, typer.Option(metavar="NAME", help="As for solve; adds weights, due dates and costs as needed.")
    ] = "makespan",
    seed: Seed = 0,
    output: Output = None,
    eligible: Annotated[float, _plant("SHARE", "Of the machines, that a family or job may use.")] = 1.0,
    unequal: Annotated[
        bool, typer.Option("--unequal", help="Each machine has its own pace.", rich_help_panel=_PLANT)
    ] = False,
    releases: Annotated[float, _plant("SHARE", "Of the jobs, with a release.")] = 0.0,
    shifts: Annotated[int, _plant("N", "Shifts of 8 hours from 06:00 on weekdays; times are minutes.")] = 0,
    downtime: Annotated[int, _plant("N", "Stops of each machine.")] = 0,
    unpausable: Annotated[float, _plant("SHARE", "Of the jobs, that may not pause over closed time.")] = 0.0,
    fitters: Annotated[int, _plant("N", "The crew that does all setups.")] = 0,
    moulds: Annotated[int, _plant("N", "Families that have one mould each.")] = 0,
    deadlines: Annotated[float, _plant("SHARE", "Of the jobs, with a deadline that can be met.")] = 0.0,
    pins: Annotated[float, _plant("SHARE", "Of the jobs, with a fixed start and machine.")] = 0.0,
    max_cost: Annotated[int | None, _plant("C", "Setup costs are uniform from 0 to C.")] = None,
    overlaps: Annotated[float, _floor("SHARE", "Of the precedences, whose jobs may overlap.")] = 0.0,
    waits: Annotated[float, _floor("SHARE", "Of the steps in chains, with a longest wait.")] = 0.0,
    blocking: Annotated[float, _floor("SHARE", "Of the steps in chains, that block their machine.")] = 0.0,
    mounted: Annotated[
        bool, typer.Option("--mounted", help="The moulds sit in the machines.", rich_help_panel=_FLOOR)
    ] = False,
    setters: Annotated[int, _floor("N", "Named people, any one of whom does a long setup.")] = 0,
    packers: Annotated[int, _floor("N", "Headcount for half the jobs; a third fewer from 14:00.")] = 0,
    clean_every: Annotated[int, _floor("T", "The most work between two cleanings.")] = 0,
) -> None:
    """Make a seeded random instance."""
    import changeover
    from changeover.formats import instance_json

    instance = changeover.generate(
        jobs,
        machines,
        precedences=precedences,
        chain_length=chain_length,
        families=families,
        max_duration=max_duration,
        max_setup=max_setup,
        unrelated=unrelated,
        objective=objective,
        seed=seed,
        eligible=eligible,
        unequal=unequal,
        releases=releases,
        shifts=shifts,
        downtime=downtime,
        unpausable=unpausable,
        fitters=fitters,
        moulds=moulds,
        deadlines=deadlines,
        pins=pins,
        max_cost=max_cost,
        overlaps=overlaps,
        waits=waits,
        blocking=blocking,
        mounted=mounted,
        setters=setters,
        packers=packers,
        clean_every=clean_every,
    )
    if output is None:
        print(instance_json.dumps(instance), end="")
    else:
        changeover.write(instance, output)
