"""The tables of docs/papers.md.

A paper's figure comes from the stored result where experiments/published has it case by case. The others
are quoted here, from the table or figure that their row names.
"""

from collections.abc import Sequence
from math import expm1, log
from statistics import mean

from scipy import stats

from figures.summary import Group, Summary, excess, numbers, slashed, table

_HEADS = ["Figure", "The paper", "Here"]
_BUSES, _TIME, _COST = "Buses, mean", "Travel time, mean", "Cost, mean"
_GAP = "To optimum or best known, %"
_PAIR_MOVES = ("spi", "sbr", "wri")


def dang2019() -> str:
    """Return the table for Dang et al. (2019)."""
    result = Summary("dang2019")
    group, smallest = result["one-school-2700"], result["one-school-smallest"]

    def best(row: str) -> str:
        # From the sums, since the paper's Table IV gives nothing else.
        buses, seconds = (
            group.best(row, f"{name}, sum") / len(group.cases) for name in ("Buses", "Travel time")
        )
        return f"{buses:.2f} / {seconds:,.1f}"

    def average(row: str) -> str:
        return f"{group.mean(row, _BUSES):.2f} / {group.mean(row, _TIME):,.1f}"

    def exact(case: str, model: str) -> str:
        plan, seconds = smallest[case, f"{model}: best"], smallest[case, f"{model}: s"]
        if case in smallest.proved(model):
            return f"{plan.removesuffix('*')}, proved in {seconds} s"
        return f"{plan} after {seconds} s; bound {smallest[case, f'{model}: bound']}"

    rows = []
    for case, (heuristic, cplex) in {"C04": ("3.9", "232"), "C06": ("2.7", "3.3")}.items():
        optimum = smallest[case, "Best published"]
        ours = f"{smallest[case, 'ils-sp: best']} in {smallest.best(case, 'ils-sp: s'):.1f} s"
        rows += [
            [f"ILS-SP on {case} (Table I)", f"{optimum} in {heuristic} s", ours],
            [f"The big-M model on {case} (Table I)", f"{optimum}, proved in {cplex} s", exact(case, "big-m")],
            [f"The flow model on {case}", "not given", exact(case, "flow")],
        ]
    variants = [
        ("ILS-SP, mean run (Table II)", average, "ILS-SP, mean of 10", "ils-sp"),
        ("Without set partitioning, mean run (Table II)", average, "ILS, mean of 10", "no master"),
        ("ILS-SP, best run (Table I)", best, "ILS-SP, best of 10", "ils-sp"),
        ("Only pool `a`, best run (Table III)", best, "ILS-SP-a, best of 10", "pool a"),
        ("Only pool `b`, best run (Table III)", best, "ILS-SP-b, best of 10", "pool b"),
        ("10 iterations, best run (Table IV)", best, "ILS-SP, 10 iterations, best of 10", "10 iterations"),
        ("30 iterations, best run (Table IV)", best, "ILS-SP, 30 iterations, best of 10", "30 iterations"),
        ("90 iterations, best run (Table IV)", best, "ILS-SP, 90 iterations, best of 10", "90 iterations"),
        ("Ant colony optimisation, best run (Table V)", best, "ACO", "aco"),
    ]
    rows += [[label, show(f"published: {theirs}"), show(method)] for label, show, theirs, method in variants]
    rows.append(["90 iterations, mean run", "not given", average("90 iterations")])
    return table(_HEADS, rows, result)


def _mean_cost(group: Group, case: str, method: str) -> float:
    """The cost of a method's mean run. A summary omits the mean of one seed, or of seeds that agree."""
    column = f"{method}: mean"
    has_mean = len(numbers(group[method, _COST])) > 1 and group[case, column]
    return numbers(group[case, column if has_mean else f"{method}: best"])[1]


def _against_mol(method: str, cases: list[tuple[Group, str]]) -> str:
    """A method's mean excess cost over MOL, with Student's 95 % confidence interval, paired by case."""
    # Logarithms, since a mean of ratios would be biased upwards by the noise in MOL's cost.
    logs = [log(_mean_cost(group, case, method) / _mean_cost(group, case, "mol")) for group, case in cases]
    margin = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs)
    middle, low, high = (100 * expm1(mean(logs) + each) for each in (0, -margin, margin))
    return f"{middle:+.2f} % ({low:+.2f} to {high:+.2f})"


def xie2021() -> str:
    """Return the table for Xie et al. (2021)."""
    result = Summary("xie2021")
    groups = mixed, single = result["mixed-cost"], result["single-cost"]
    mol = "published: MOL, mean of 10"

    def cases(*chosen: Group) -> list[tuple[Group, str]]:
        return [(group, case) for group in chosen for case in group.cases]

    def total(row: str, column: str, chosen: Sequence[Group] = groups) -> float:
        return sum(group.mean(row, column) for group in chosen)

    def calls(method: str) -> str:
        runs = total(method, "Runs")
        return slashed(f"{total(f'{method}: {move}', 'Calls') / runs:.0f}" for move in _PAIR_MOVES)

    rows = [
        [f"MOL's cost, {label}", *(f"{group.mean(row, _COST):,.0f}" for row in (mol, "mol"))]
        for label, group in (("mixed loads (Table IV)", mixed), ("single loads (Table V)", single))
    ]
    for name, method, tables in (("RSH", "rsh", ("VI", "VII")), ("ILS", "ils-vnd", ("IV", "V"))):
        for loads, chosen in {
            f"mixed loads (Table {tables[0]})": [mixed],
            f"single loads (Table {tables[1]})": [single],
            "both load rules": [mixed, single],
        }.items():
            theirs = excess(total(f"published: {name}, mean of 10", _COST, chosen), total(mol, _COST, chosen))
            label = f"Cost of `{method}` against MOL, {loads}"
            rows.append([label, f"{theirs:+.2f} %", _against_mol(method, cases(*chosen))])
    times = (total(method, "Seconds a run") / total("mol", "Seconds a run") for method in ("rsh", "ils-vnd"))
    label = "Time of `rsh` / `ils-vnd` as a multiple of MOL's (Tables IV to VII)"
    rows.append([label, "0.83 / 1.12", slashed(f"{each:.2f}" for each in times)])
    for method, theirs_calls in {"mol": "88 / 40 / 23", "rsh": "50 / 50 / 50"}.items():
        rows.append(
            [f"{method.upper()}'s calls of SPI / SBR / WRI (Table VIII)", theirs_calls, calls(method)]
        )
    share = sum(total(f"mol: {move}", "New bests, %") for move in _PAIR_MOVES) / len(groups)
    rows.append(["MOL's new best plans that its moves find, not its ruins", "not given", f"{share:.0f} %"])
    for attenuation, cost in {0: 103578.26, 1: 103601.07}.items():
        label = f"Cost at attenuation {attenuation} against 0.2, both load rules (Table IX)"
        ours = _against_mol(f"attenuation {attenuation}", cases(*groups))
        rows.append([label, f"{excess(cost, 103545.72):+.2f} %", ours])
    savings = [f"{excess(mixed.mean(row, _COST), single.mean(row, _COST)):+.1f} %" for row in (mol, "mol")]
    rows.append(["Cost of mixed against single loads (Tables IV and V)", *savings])
    return table([*_HEADS[:2], "Here (95 % confidence interval)"], rows, result)


def hou2022_framework() -> str:
    """Return the table for Hou, Liu et al. (2022)."""
    result = Summary("hou2022-framework")
    best, average = "published: ILS, best of 10", "published: ILS, mean of 10"
    rows = []
    for ride, cplex in {2700: "10.83", 5400: "10.00"}.items():
        group = result[f"one-school-{ride}"]
        label = f"Buses for one school, rides of {ride} s, best run (Table I)"
        rows.append([label, f"{group[best, _BUSES]}; CPLEX {cplex}", f"{group.best('ils', _BUSES):.2f}"])
    for load, rival in {"single": "annealing", "mixed": "record-to-record travel"}.items():
        group = result[load]
        rivals = "".join(
            f"; {each} {group[f'published: {each}', _BUSES]}" for each in ("post-improvement", rival)
        )
        label = f"Buses with {load} loads"
        rows += [
            [
                f"{label}, best run (Table II)",
                group[best, _BUSES] + rivals,
                f"{group.best('ils', _BUSES):.2f}",
            ],
            [f"{label}, mean run (Table II)", group[average, _BUSES], f"{group.mean('ils', _BUSES):.2f}"],
        ]
    for name, gap in {"B": "0.32 %", "P": "0.28 %", "E": "0.44 %"}.items():
        label = f"Gap on CVRP set {name}, best run (Tables III and IV)"
        group = result[f"cvrp-{name}"]
        rows.append(
            [label, gap, f"{group['ils', _GAP]} %; {group['radial ruin', _GAP]} % with a radial ruin"]
        )
    sets = [result[f"cvrp-{name}"] for name in "BPE"]
    gaps = [each.best("ils", _GAP) for each in sets for _ in each.cases]
    rows.append([f"Gap on all {len(gaps)}, best run", "0.32 %", f"{mean(gaps):.2f} %"])
    return table(_HEADS, rows, result)


def _case_excess(group: Group, case: str, method: str, base: Group, other: str) -> float:
    """By how many per cent a method's travel on a case exceeds another's."""
    return excess(group.mean(case, f"{method}: best"), base.mean(case, f"{other}: best"))


def fallahniasar2024() -> str:
    """Return the table for FallahNiasar (2024)."""
    result, default = Summary("fallahniasar2024"), Summary("stop-selection")
    smallest, mixed, single, districts = (
        result[name] for name in ("smallest", "mixed", "single", "districts")
    )
    gaps = [
        _case_excess(smallest, case, "calibrated", smallest, "exact") for case in smallest.proved("exact")
    ]
    rows = [
        [
            "Mean gap to the optimum (Appendix 1)",
            "under 2.5 %; 1.43 % for the best run",
            f"{mean(gaps):.2f} %",
        ],
        ["Optima found (Appendix 1)", "6 of 20; the text says 7", f"{gaps.count(0)} of {len(gaps)}"],
    ]
    for pair, theirs in enumerate([11.4, 5.9, 10.6, 4.4, 9.7], 1):
        gaps = [
            _case_excess(districts, case, f"lns-{pair}", districts, "calibrated") for case in districts.cases
        ]
        here = f"{mean(gaps):+.1f} %; ALNS wins {sum(gap > 0 for gap in gaps)} of {len(gaps)}"
        rows.append([f"Cost of LNS-{pair} against ALNS (Table 8)", f"{theirs:+.1f} %", here])
    for label, theirs, column, changed, base in [
        ("Routes with mixed against single loads (Figure 5)", -11.36, "Buses, sum", mixed, single),
        ("Driving time with mixed against single loads (Figure 5)", -14.56, _TIME, mixed, single),
        ("Mean ride with single against mixed loads (Figure 6)", -7.8, "Mean ride, s", single, mixed),
    ]:
        ours = excess(changed.mean("calibrated", column), base.mean("calibrated", column))
        rows.append([label, f"{theirs:+.1f} %", f"{ours:+.1f} %"])
    chosen = result["schittekat"]
    gaps = [_case_excess(chosen, case, "alns", default["schittekat"], "hybrid") for case in chosen.cases]
    label = f"Distance against `hybrid` on {len(gaps)} of Schittekat's instances, mean / worst"
    rows.append([label, "not given", f"{mean(gaps):+.1f} % / {max(gaps):+.1f} %"])
    return table(_HEADS, rows, result, default)


def _balance_standing(group: Group, column: str, other: str) -> str:
    """On how many cases one column's balance is better than another's, equal to it, or worse."""
    pairs = [(group.best(case, column), group.best(case, other)) for case in group.cases]
    return slashed(
        [sum(a < b for a, b in pairs), sum(a == b for a, b in pairs), sum(a > b for a, b in pairs)]
    )


def hou2022_nsga2() -> str:
    """Return the table for Hou, Zhao and Dang (2022)."""
    result = Summary("hou2022-nsga2")
    group = result["one-school-2700"]
    methods = {"H-NSGA-II": "h-nsga2", "NSGA-II": "nsga2", "MOEA": "moea"}
    published = {name: f"published: {name}, best of 10" for name in methods}

    def plan(row: str) -> str:
        return slashed(group[row, column] for column in ("Balance", "Buses", "Distance"))

    rows = [
        [f"{name}: balance / buses / miles (Table I)", plan(published[name]), plan(method)]
        for name, method in methods.items()
    ]
    capped = {name: f"{method} against {published[name]}" for name, method in methods.items()}
    for name, row in capped.items():
        cases, of = numbers(group[row, "Cases"])
        partial = f", on the {cases:.0f} cases that have such a plan" * (cases < of)
        rows.append(
            [f"{name}, within the buses of its published plans", plan(published[name]), plan(row) + partial]
        )
    for rival in ("NSGA-II", "MOEA"):
        theirs = _balance_standing(group, published["H-NSGA-II"], published[rival])
        ours = _balance_standing(group, "h-nsga2: best", f"{methods[rival]}: best")
        rows.append(
            [f"Cases where H-NSGA-II's balance is better / equal / worse than {rival}'s", theirs, ours]
        )
    for cap, own in {"": methods.values(), ", within the published buses": capped.values()}.items():
        label = f"Standard deviation of balance between runs of {slashed(methods)}{cap} (Tables II and III)"
        rows.append([label, "0.21 / 0.33 / 0.53", slashed(group[row, "Deviation"] for row in own)])
    hypervolumes = slashed(group[method, "Hypervolume"] for method in methods.values())
    rows.append([f"Mean hypervolume of {slashed(methods)}", "not given", hypervolumes])
    return table(_HEADS, rows, result)


TABLES = {
    "dang2019": dang2019,
    "xie2021": xie2021,
    "hou2022-framework": hou2022_framework,
    "fallahniasar2024": fallahniasar2024,
    "hou2022-nsga2": hou2022_nsga2,
}
