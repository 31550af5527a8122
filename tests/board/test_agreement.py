"""After any run of edits and undos, the plan on the screen, the downloaded plan and `check` agree."""

from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import assume, given, settings
from hypothesis import strategies as st

import changeover
from changeover.board import opening, views
from changeover.board.actions import Compact, Move, Pin, Travel
from changeover.board.downloads import download
from changeover.board.session import Board
from changeover.board.store import Store
from changeover.formats.plans.reader import read_plan
from tests.board.shop import places, written
from tests.support import floors, instances, plants


def edits(instance):
    jobs = st.lists(st.sampled_from([job.id for job in instance.jobs]), min_size=1, max_size=2)
    machines, revision = st.sampled_from(instance.machine_names), st.just(0)
    move = st.builds(Move, revision=revision, jobs=jobs, machine=machines, start=st.integers(0, 30))
    return st.one_of(
        move,
        move.map(lambda own: own.model_copy(update={"jobs": own.jobs[:1]})),
        st.builds(Pin, revision=revision, jobs=jobs),
        st.builds(Travel, revision=revision),
        st.builds(Compact, revision=revision),
    )


def assert_agree(board, folder):
    view = views.board_view(board)
    for name in ("plan.csv", "data.json"):
        (folder / name).write_bytes(download(board, name)[1])
    plan = read_plan(folder / "plan.csv", changeover.read(folder / "data.json"))
    verdict = plan.verify()
    assert {row.job: (row.machine, row.start, row.end) for row in plan.schedule} == places(view)
    assert [own.message for own in verdict.violations] == [
        own["message"] for own in view["scenario"]["problems"]
    ]
    assert (
        ("NOT FEASIBLE" in (folder / "plan.csv").read_text())
        == bool(view["plan"]["warning"])
        != verdict.valid
    )
    assert list(verdict.levels) == board.situation.plan.levels
    return places(view)


@given(st.one_of(instances(), plants(), floors()), st.data())
@settings(max_examples=25)
def test_screen_download_and_check_agree(instance, data):
    result = changeover.solve(instance, "list")
    assume(result.schedule is not None)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with closing(Store(folder / "board.sqlite")) as store:
            board = Board(store)
            opening.open_files(board, None, *written(folder, instance, result), {})
            seen = {0: assert_agree(board, folder)}
            for edit in data.draw(st.lists(edits(instance), min_size=4, max_size=10)):
                with suppress(changeover.InputError):
                    edit.apply(board, None)
                now = assert_agree(board, folder)
                assert not isinstance(edit, Travel) or now == seen[board.scenario.position]
                seen[board.scenario.position] = now
            last = views.board_view(board)
        with closing(Store(folder / "board.sqlite")) as store:
            assert views.board_view(Board(store)) == last
