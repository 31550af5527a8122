"""Variants, a method's own details, flagged runs, and the statistics of a batch."""

import json
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from scipy import stats

import changeover
from changeover import InputError
from changeover.batches.convergence import convergence
from changeover.batches.known import Known
from changeover.batches.own import OwnCode
from changeover.batches.significance import holm, significance
from changeover.batches.summary import RunRow, held_against, summarise, with_gaps
from changeover.experiments.fairness import CUT_SHORT, OVERRAN, budget_flag
from changeover.experiments.variants import variants_of
from changeover.reports.batch import analysis, latex
from changeover.runtime.variants import split_methods
from tests.batches import own_methods
from tests.batches.folders import make_folder, read_rows, saved_runs
from tests.support import PAPER_EXAMPLE

OWN = own_methods.__name__


def row(objective, instance="a", method="x", seed=0, **fields):
    status, fields = "unknown" if objective is None else "feasible", {"file": ""} | fields
    return RunRow(
        instance=instance, method=method, seed=seed, status=status, objective=objective, threads=1, **fields
    )


def test_commas_part_methods_and_also_options():
    assert split_methods(["list:rule=m:f,priority=m:g,search, m:ga:size=5,rate=0.5", "dp"]) == [
        "list:rule=m:f,priority=m:g",
        "search",
        "m:ga:size=5,rate=0.5",
        "dp",
    ]


def test_each_value_of_a_shared_option_makes_a_variant():
    shared = {"rule": ["strict", "least-idle"], "decoder": "best-insertion", "iterations": 5}
    chosen = variants_of(
        ["list", "list:rule=first-available", "search", "search", "search:iterations=7"], shared
    )
    assert {variant.label: variant.options for variant in chosen} == {
        "list:rule=strict": {"rule": "strict"},
        "list:rule=least-idle": {"rule": "least-idle"},
        "list:decoder=best-insertion": {"decoder": "best-insertion"},
        "list:rule=first-available": {"rule": "first-available"},
        "search": {"iterations": 5},
        "search:iterations=7": {"iterations": 7},
    }


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("list:rul=strict", "did you mean 'rule'"),
        ("list:rule=strikt", "did you mean 'strict'"),
        ("list:rule=strict,rule=least-idle", "gives 'rule' twice"),
        ("list:rule=strict,decoder=best-insertion", "not both"),
        ("list:rule=", "has the form"),
        ("lst:rule=strict", "did you mean 'list'"),
        ("list:iterations=5", "method 'search' can"),
        ("search:iterations=many", "must be a whole number"),
        (f"{OWN}:spread:machine=2", "no argument 'machine'; did you mean 'machines'"),
    ],
)
def test_a_wrong_variant_is_refused_before_any_run(method, message):
    started = []
    with pytest.raises(InputError, match=message):
        changeover.compare(changeover.read(PAPER_EXAMPLE), methods=["list", method], on_method=started.append)
    assert not started


def test_compare_has_a_row_for_each_variant():
    instance = changeover.generate(4, 2, precedences=0)
    methods = [
        f"{OWN}:spread:machines=2",
        partial(own_methods.spread, machines=1),
        "search:iterations=9,time_limit=0",
    ]
    comparison = changeover.compare(
        instance, methods=["list", *methods], rule=["strict", lambda at: 0], threads=1
    )
    rows = comparison.to_dict()["methods"]
    assert [each["method"] for each in rows[:4]] == [
        "list:rule=strict",
        "list:rule=<lambda>",
        methods[0],
        "spread:machines=1",
    ]
    assert [each["details"] for each in rows[2:4]] == [
        {"used": 2, "sizes": [2, 2]},
        {"used": 1, "sizes": [4]},
    ]
    assert list(comparison.flags) == [methods[2]]
    assert "<td>list:rule=&lt;lambda&gt;</td>" in comparison._repr_html_()


def test_a_batch_of_variants_and_lambdas_resumes_and_keeps_details_and_accents(tmp_path):
    folder, output = make_folder(tmp_path / "in", ["Müller", "b"]), tmp_path / "out"

    def run(machine):
        methods = [
            "list",
            f"{OWN}:spread:machines=1",
            lambda instance: own_methods.in_a_row(instance) and None,
        ]
        rules = ["strict", lambda at: at.machine != machine]
        return changeover.batch(folder, output, methods=methods, rule=rules, workers=1, time_limit=600)

    (folder / "Müller.json").write_text(PAPER_EXAMPLE.read_text())
    (folder / "b.json").write_text(PAPER_EXAMPLE.read_text())
    result = run("M2")
    labels = ["list:rule=strict", "list:rule=<lambda>", f"{OWN}:spread:machines=1", "<lambda>"]
    assert [(line.method, line.solved) for line in result.summary] == list(
        zip(labels, [2, 2, 2, 0], strict=True)
    )
    assert {entry["machine"] for entry in saved_runs(output)[result.rows[1].file[5:]]["schedule"]} == {"M2"}
    assert result.rows[2].details == {"used": 1}
    assert (output / "results.csv").read_bytes().startswith(b"\xef\xbb\xbfinstance,")
    assert (output / "summary.csv").read_bytes().startswith(b"method,")
    assert [test["test"] for test in read_rows(output / "summary-tests.csv")] == [
        "friedman",
        *["wilcoxon"] * 6,
    ]
    assert r"list:rule=\textless{}lambda\textgreater{} &" in (output / "report-tables.tex").read_text()
    assert "<h2>Convergence</h2>" in (output / "report.html").read_text()
    assert "<td>list:rule=strict</td>" in result._repr_html_()
    assert (run("M2").reused, run("M1").reused) == (8, 6)


def test_a_notebooks_function_is_the_same_in_the_next_session_unless_it_changes():
    script = (
        "import sys; from changeover.batches.own import OwnCode\n"
        "def digest(lines, factor):\n"
        '    cell = \'\\n\' * lines + \'def rule(at): return FACTOR, at.machine in {"a", "b", "c"}\'\n'
        "    exec(compile(cell, f'cell-{lines}', 'exec'), globals())\n"
        "    globals()['FACTOR'], code = factor, OwnCode()\n"
        "    code.named('rule', rule)\n"
        "    return code.sha256\n"
        "print(digest(int(sys.argv[1]), 1), digest(0, 2))"
    )
    first, second = (subprocess.check_output([sys.executable, "-c", script, n]).split() for n in "19")
    assert first == second and first[0] != first[1]


def test_a_function_that_cannot_be_copied_is_refused():
    numbers = (number for number in range(3))
    with pytest.raises(InputError, match="rule '<lambda>' cannot be sent to a worker"):
        OwnCode().named("rule", lambda at: next(numbers))


@pytest.mark.parametrize(
    ("runtime", "limit", "iterations", "proved", "flag"),
    [
        (10.2, 10, None, False, None),
        (12, 10, None, True, OVERRAN),
        (9.999, 10, 500, False, CUT_SHORT),
        (9.999, 10, 500, True, None),
        (9, 10, 500, False, None),
        (99, None, 500, False, None),
    ],
)
def test_flags_of_the_budget(runtime, limit, iterations, proved, flag):
    assert budget_flag(runtime, limit, iterations, 50, proved) == flag


@pytest.mark.parametrize("flag", [OVERRAN, CUT_SHORT])
def test_a_flagged_run_is_never_the_best_known(flag):
    rows = with_gaps([row(5, flag=flag), row(10, method="y")])
    assert [each.best_known for each in rows] == [10, 10]
    assert [(s.flagged, s.at_best, s.mean_gap, s.mean_rank) for s in summarise(rows)] == [
        (1, 0, None, 2),
        (0, 1, 0, 1),
    ]
    assert held_against(rows[0], Known(7, False, None, None)).flag == flag
    impossible = held_against(rows[0], Known(7, True, None, None))
    assert impossible.suspect and not impossible.fair


def test_ranks_spread_and_tests_are_those_of_the_mean_gaps():
    values = np.random.default_rng(0).integers(100, 110, (9, 3, 2)) + np.array([0, 1, 6])[:, None]
    rows = with_gaps(
        [row(int(value), str(i), "xyz"[m], seed) for (i, m, seed), value in np.ndenumerate(values)]
    )
    best = values.min(axis=(1, 2))[:, None]
    gaps, summary = (values.mean(axis=2) - best) / best, summarise(rows)
    assert [line.mean_rank for line in summary] == pytest.approx(stats.rankdata(gaps, axis=1).mean(axis=0))
    assert [line.seed_spread for line in summary] == pytest.approx(
        (values.std(axis=2, ddof=1) / best).mean(axis=0)
    )
    friedman, *pairs = significance(rows)
    assert (friedman.statistic, friedman.p_value) == pytest.approx(tuple(stats.friedmanchisquare(*gaps.T)))
    # x is better than z on all nine instances, which one in 2^8 pairs of equal methods would be.
    assert (pairs[1].second, pairs[1].wins, pairs[1].p_value) == ("z", 9, pytest.approx(2**-8))
    assert pairs[1].p_holm == pytest.approx(3 * 2**-8)


def test_holm_steps_down():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_ties_missing_schedules_and_a_best_of_zero():
    table = {"a": (0, 0, None), "b": (0, 0, 7), "c": (None, None, None)}
    rows = with_gaps(
        [row(v, name, m) for name, line in table.items() for m, v in zip("xyz", line, strict=True)]
    )
    assert [line.mean_rank for line in summarise(rows)] == [1.5, 1.5, 3]
    _, tied, beaten, _ = significance(rows)
    assert (tied.ties, tied.statistic, tied.p_value, beaten.wins, beaten.p_value) == (2, None, 1, 2, 0.5)
    assert significance([row(1, name, method) for name in "ab" for method in "xyz"])[0].p_value == 1


def test_convergence_follows_the_saved_progress(tmp_path):
    progress = [{"time": time, "objective": value} for time, value in ((0.0, None), (0.01, 15), (1.0, 10))]
    (tmp_path / "run.json").write_text(json.dumps({"progress": progress}))
    rows = with_gaps([row(10, file="run.json", runtime=2.0), row(None, seed=1, runtime=2.0)])
    curve = convergence(tmp_path, rows)["x"]
    at = np.searchsorted(curve.seconds, [0.005, 0.1, 1.5])
    assert (curve.mean_gap[at].tolist(), curve.share_close[at].tolist()) == ([np.inf, 0.5, 0], [0, 0, 0.5])


def test_latex_escapes_names_and_breaks_long_tables():
    cells = ["[a]_1 & 5%", analysis.Best("1 ± 2")]
    short, long = (latex.table(analysis.Table("T", "c", ["x", "y"], [cells] * count)) for count in (1, 50))
    assert r"{[}a{]}\_1 \& 5\% & \textbf{1 $\pm$ 2} \\" in short
    assert r"\begin{tabular}{lr}" in short and r"\begin{longtable}{lr}" in long
