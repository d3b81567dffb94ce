"""The figures that summarise an experiment, on records small enough to work out by hand."""

import math

import pytest
from scipy import stats

from mathheur.experiment.output.results import Results
from mathheur.experiment.output.summaries import markdown_summary
from mathheur.experiment.records import Experiment, Reference, RunRecord
from mathheur.experiment.statistics.analysis import analyse


def run(method="a", case="c", buses=3, value=100.0, **changes):
    fields = {"group": "all", "algorithm": method, "seed": 0, "stops": 9, "buses_first": True}
    fields |= {"measure": "distance", "status": "feasible", "seconds": 1.0, "distance": value}
    return RunRecord(method=method, case=case, buses=buses, **fields | changes)


def failed(method="a", case="c"):
    return run(method, case, None, None, status="timeout", reason="killed")


def cite(case="c", kind="published", label="P", method="", group="", citation="Roe 2020", **figures):
    shared = {"case": case, "kind": kind, "label": label, "method": method, "group": group}
    return [
        Reference(measure=key, value=value, citation=citation, **shared) for key, value in figures.items()
    ]


def results(runs, references=()):
    return Results(Experiment(title="T", runs=runs, references=references))


def summary(runs, references=()):
    experiment = Experiment(title="T", runs=runs, references=references)
    return markdown_summary(experiment, analyse(experiment))


@pytest.mark.parametrize(("buses_first", "best"), [(True, (3, 120)), (False, (4, 100))])
def test_the_best_seed_follows_the_objective(buses_first, best):
    runs = [run(buses=4, buses_first=buses_first), run(value=120, seed=1, buses_first=buses_first)]
    row = results(runs).by_case.iloc[0]
    assert (row.best_buses, row.best_value) == best
    assert (row.mean_buses, row.mean_value) == (3.5, 110)
    assert row.deviation_value == pytest.approx(math.sqrt(200))


def test_a_shorter_plan_with_more_buses_is_worse_and_has_no_gap():
    runs = [run("more", buses=4, value=50), run("same", value=110), run("fewer", buses=2, value=500)]
    found = results(runs, cite(buses=3, distance=100))
    assert found.by_case.published_gap.fillna(-1).tolist() == [-1, 10, -1]
    assert found.standings[["better", "equal", "worse"]].to_numpy().tolist() == [
        [0, 0, 1],
        [0, 0, 1],
        [1, 0, 0],
    ]


def test_travel_without_a_bus_count_is_not_compared():
    found = results([run()], cite(distance=200))
    assert found.standings.empty
    assert found.by_case.published_gap.isna().all()


def test_a_point_from_a_published_front_is_no_target_for_a_single_plan():
    found = results([run()], cite(balance=0.5, buses=3, distance=200))
    assert found.standings.empty
    assert found.by_case.published_gap.isna().all()


def test_equal_means_equal_as_printed():
    found = results([run("a", value=100.254), run("b", value=100.26)], cite(buses=3, distance=100.25))
    assert found.standings.equal.tolist() == [1, 0]


def test_a_method_meets_its_own_published_figure_and_others_the_best():
    references = cite(label="A", method="a", buses=3, distance=80) + cite(label="B", buses=3, distance=50)
    assert results([run("a"), run("other")], references).by_case.published_gap.tolist() == [25, 100]


def test_two_papers_that_share_a_label_stay_apart():
    references = cite(buses=3, citation="Roe") + cite(buses=4, citation="Doe")
    sums = results([run()], references).references.set_index("reference")["sum"]
    assert sums.to_dict() == {"published: P, Roe": 3, "published: P, Doe": 4}


def test_an_optimum_proved_here_is_the_others_target():
    runs = [
        run("mip", status="optimal"),
        run("ils", value=102),
        run("cp", value=125, bound_objective=100, bound_buses=3),
    ]
    by_case = results(runs, cite(kind="best known", buses=3, distance=101)).by_case
    assert by_case.known_gap.tolist() == [0, 2, 25]
    assert by_case.bound_gap.iloc[2] == 20


def test_a_bound_for_another_bus_count_is_not_used():
    runs = [run(bound_objective=50, bound_buses=3), run(buses=4, seed=1, bound_objective=90)]
    assert results(runs).by_case.bound_value.tolist() == [50]


def test_a_plan_with_unproved_buses_has_no_gap_to_its_bound():
    by_case = results([run(buses=21, bound_buses=7, bound_objective=100)]).by_case
    assert by_case.bound_buses.tolist() == [7]
    assert by_case.bound_gap.isna().all()


def test_groups_keep_their_cases_and_references_apart():
    runs = [run(group="x"), run(group="y", value=200)]
    found = results(runs, cite(group="y", buses=3, distance=100) + cite("mean", group="x", distance=7))
    assert found.by_case.published_gap.fillna(-1).tolist() == [-1, 100]
    assert found.by_case.is_best.all()
    assert found.references.query("group == 'x'")["mean"].tolist() == [7]


def test_different_measures_are_never_added():
    by_method = results([run(), run(case="d", measure="cost", cost=7, buses_first=False)]).by_method
    assert by_method.set_index("group").best_value_sum.to_dict() == {
        "all (buses, then distance)": 100,
        "all (cost)": 7,
    }


def test_a_method_that_failed_on_a_case_is_marked():
    found = results([run("a"), failed("a", "d"), run("b"), run("b", "d")])
    assert found.by_method[["solved", "failures", "complete"]].to_numpy().tolist() == [
        [1, 1, False],
        [2, 0, True],
    ]
    assert "a †" in found.text()
    assert "b †" not in found.text()
    assert "killed" in found.text()


COUNTS = ["wins", "ties", "losses", "by_failure", "both_failed", "left_out"]


@pytest.mark.parametrize("status", ["no plan", "timeout", "crash", "invalid", "unsupported"])
def test_a_run_without_a_plan_is_a_loss(status):
    runs = [run(method, f"c{at}") for method in "ab" for at in range(4)]
    for case in "de":
        runs += [run("a", case, None, None, status=status), run("b", case)]
    row = results(runs).paired_tests.iloc[0]
    assert row[COUNTS].tolist() == [0, 4, 2, 2, 0, 0]
    assert row.verdict == "too few cases differ"


def test_a_method_that_never_has_a_plan_loses_every_case():
    runs = [each for at in range(6) for each in (failed("a", f"c{at}"), run("b", f"c{at}"))]
    row = results(runs).paired_tests.iloc[0]
    assert (row.losses, row.verdict) == (6, "b is better")


def test_one_failed_seed_loses_the_case_and_outranks_any_buses():
    runs = [run("a", buses=1), run("a", seed=1, status="crash"), run("b"), run("b", seed=1)]
    runs += [run(method, case, buses) for case in "de" for method, buses in (("a", 1), ("b", 50))]
    row = results(runs).paired_tests.iloc[0]
    # The signed ranks are 3, -1.5 and -1.5. Were the failure the smallest, p would be 0.5.
    assert (row.wins, row.losses, row.p) == (2, 1, 1)


def test_two_failures_are_no_tie_and_a_run_not_yet_made_is_no_loss():
    row = results([run("a"), run("b"), failed("a", "d"), failed("b", "d"), run("a", "e")]).paired_tests.iloc[
        0
    ]
    assert row[COUNTS].tolist() == [0, 1, 0, 0, 1, 1]
    assert row.verdict == "tied or both without a plan"


def test_a_method_of_fronts_that_fails_loses_on_hypervolume():
    runs = [front("a", (0.1, 5, 90)), run("b", algorithm="pareto:hybrid", status="crash"), run("c")]
    assert results(runs).paired_tests[["on", "wins"]].to_numpy().tolist() == [["hypervolume", 1]]


def test_among_many_methods_the_best_heuristic_meets_every_exact_one():
    values = {"mip": 105, "cpsat": 104, "exact": 100, "ils": 102, "hybrid": 101}
    tests = results([run(method, value=value) for method, value in values.items()]).paired_tests
    assert tests.query("first == 'hybrid'").second.tolist() == ["mip", "cpsat"]
    assert tests.query("first == 'exact'").second.tolist() == ["mip", "cpsat", "ils", "hybrid"]


def paired(differences):
    runs = [run("a", f"c{at}", value=1000 - max(0, -each)) for at, each in enumerate(differences)]
    runs += [run("b", f"c{at}", value=1000 - max(0, each)) for at, each in enumerate(differences)]
    return results(runs).paired_tests.iloc[0]


@pytest.mark.parametrize(
    "differences", [[-1, -2, 3, -4, -5, -6, -7, -8], [-1, -1, 1, -2, -2, 0, -3], [*range(-20, 0), 21, 22]]
)
def test_the_p_value_is_scipys(differences):
    untied = [each for each in differences if each]
    method = stats.PermutationMethod() if len(untied) < 10 else "exact"
    assert paired(differences).p == pytest.approx(stats.wilcoxon(untied, method=method).pvalue)


@pytest.mark.parametrize(
    ("differences", "verdict"),
    [
        ([0] * 9, "all tied"),
        ([0, 0, -1, -2, -3, -4, -5], "too few cases differ"),
        ([1, 2, 3, 4, 5, 6], "b is better"),
        ([1, -2, 3, -4, 5, -6], "no difference shown"),
    ],
)
def test_the_verdict(differences, verdict):
    assert paired(differences).verdict == verdict


def test_a_bus_outranks_any_travel_in_the_test():
    runs = [run("a", f"c{at}", 3, 900) for at in range(9)] + [run("b", f"c{at}", 4, 899) for at in range(8)]
    row = results([*runs, run("b", "c8", 3, 1)]).paired_tests.iloc[0]
    assert (row.wins, row.losses, row.p, row.verdict) == (8, 1, 4 / 512, "a is better")


def test_many_methods_meet_only_the_best_and_holm_corrects():
    runs = [run(f"m{m}", f"c{at}", value=200 - m * (at + 1)) for m in range(5) for at in range(7)]
    tests = results(runs).paired_tests
    assert tests["first"].tolist() == ["m4"] * 4
    assert tests.p.tolist() == [2 / 128] * 4
    assert tests.p_holm.tolist() == [8 / 128] * 4
    assert set(tests.verdict) == {"no difference shown"}


def test_convergence_reads_buses_first():
    trace = [{"seconds": 0.01, "buses": 4, "value": 50}, {"seconds": 0.1, "buses": 3, "value": 110}]
    curve = results([run(trace=trace)]).convergence.fillna(-1)
    assert curve[["extra_buses", "gap"]].drop_duplicates().to_numpy().tolist() == [[1, -1], [0, 10], [0, 0]]
    assert (curve.seconds.min(), curve.seconds.max()) == (0.01, 1)


def test_a_run_without_a_plan_keeps_its_bounds():
    runs = [
        run(buses=None, value=None, status="no plan", seed=seed, bound_buses=buses, bound_objective=value)
        for seed, (buses, value) in enumerate([(7, None), (6, 80.0)])
    ]
    row = results(runs).by_case.iloc[0]
    assert (row.bound_buses, row.bound_value) == (7, 80)
    assert math.isnan(row.bound_gap)


def test_start_up_is_kept_apart_from_solving():
    found = results([run("mip", seconds=3, startup_seconds=2), run("ils")])
    for frame in (found.by_case, found.by_method):
        times = frame[["seconds", "startup_seconds", "solving_seconds"]].fillna(-1)
        assert times.to_numpy().tolist() == [[3, 2, 1], [1, -1, 1]]


def bounded(**changes):
    """Proves its bus count after 0.1 s, and ends with a gap of 10 % in travel."""
    keys = ("seconds", "buses", "value", "bound_buses", "bound_objective")
    steps = [(0.002, None, None, 2, None), (0.01, 4, 50, 2, 50), (0.1, 3, 100, 3, 60)]
    trace = [dict(zip(keys, step, strict=True)) for step in steps]
    return run(trace=trace, bound_buses=3, bound_objective=90, **changes)


def test_the_gap_over_time_counts_a_run_without_a_plan_as_wide_open():
    gaps = results([bounded(), failed(case="d"), run("without bounds")]).bound_gaps
    assert set(gaps.method) == {"a"}
    assert gaps.query("on == 'buses'").gap.unique().tolist() == [100, 75, 50]
    assert gaps.query("on == 'value'").gap.unique().tolist() == [100, 70, 55]
    assert gaps.query("on == 'value' and gap < 100").seconds.min() == 0.1


def test_the_profile_never_counts_a_failure():
    runs = [run("a", seconds=4), failed("a", "d"), run("b", value=100.5), run("b", "d")]
    steps = results(runs).profile.set_index(["on", "method", "ratio"]).share
    assert steps["value"].to_dict() == {("a", 1): 0.5, ("b", 1): 0.5, ("b", 1.005): 1}
    assert steps["time"].to_dict() == {("a", 4): 0.5, ("b", 1): 1}


def test_a_published_plans_buses_cap_each_runs_best_balanced_plan():
    runs = [
        front("a", (0.1, 5, 90), (0.6, 3, 70), (0.9, 2, 60)),
        front("a", (0.2, 3, 80), seed=1),
        front("a", (0.3, 4, 85), seed=2),
        front("b", (0.1, 4, 70)),
    ]
    references = cite(balance=0.5, buses=3, distance=70)
    found = results(runs, references)
    assert found.fronts.deviation_balance.iloc[0] == pytest.approx(0.1)
    assert found.capped.runs_within.tolist() == [2, 0] and math.isnan(found.capped.balance.iloc[1])
    row = "| a | published: P | 1/1 | 2/3 | 0.20 | 3.00 | 80.00 | 0.40 | 0.28 |"
    assert row in summary(runs, references)


def test_a_summary_has_the_operators_and_the_means_of_a_few_seeded_methods():
    operators = [{"name": "swap", "calls": 21}]
    seeded = [run(operators=operators), run(seed=1, value=110, operators=operators)]
    text = summary([*seeded, *map(run, "bcde")])
    assert "| a | swap | 42 |" in text and "| 3 / 105 ± 7 |" in text


def test_operators_are_summed_over_runs():
    operators = [{"name": "swap", "calls": 2, "seconds": 3.0}, {"name": "shift", "calls": 1, "seconds": 1.0}]
    found = results([run(operators=operators), run(seed=1, operators=operators)]).operators
    assert found[["calls", "time_share"]].to_numpy().tolist() == [[4, 75], [2, 25]]


def front(method, *points, seed=0):
    own = [dict(zip(("balance", "buses", "distance"), point, strict=True)) for point in points]
    return run(
        method, buses=own[0]["buses"], value=own[0]["distance"], balance=points[0][0], seed=seed, front=own
    )


def test_fronts_are_judged_by_hypervolume_and_by_the_published_points_they_reach():
    runs = [
        front("a", (0.1, 5, 90), (0.509, 3, 70)),
        front("a", (0.2, 3, 80), seed=1),
        front("b", (0.52, 3, 70)),
    ]
    found = results(runs, cite(balance=0.5, buses=3, distance=70))
    assert found.fronts[["balance", "buses", "distance"]].to_numpy().tolist() == [[0.1, 5, 90], [0.52, 3, 70]]
    assert found.fronts.hypervolume.iloc[1] == pytest.approx(0.1 / 1.1)
    assert found.reached.reached.tolist() == [1, 0]
    assert found.paired_tests[["on", "wins"]].to_numpy().tolist() == [["hypervolume", 1]]
    assert found.standings.empty
