"""The tables of docs/benchmarks.md, and the README's headline figures."""

from figures.summary import Group, Summary, excess, numbers, slashed, table

_PUBLISHED = "published: best published"
_BUSES, _BOUND = "Buses, sum", "Bus bounds, sum"
_GAP = "To optimum or best known, %"
_SECONDS, _SPEED = "Seconds a run", "Iterations a second"


def _seconds(group: Group, method: str) -> str:
    """The mean time of a run, in whole seconds from one second up."""
    seconds = group.best(method, _SECONDS)
    return f"{seconds:.0f} s" if seconds >= 0.95 else f"{seconds:.1f} s"


def _times(group: Group, method: str) -> list[float]:
    return [group.best(case, f"{method}: s") for case in group.cases]


def _span(group: Group, method: str) -> str:
    """The shortest and the longest run, in whole seconds."""
    ends = sorted({round(end(_times(group, method))) for end in (min, max)})
    return f"{' to '.join(map(str, ends))} s"


def headline() -> str:
    """Return the README's table."""
    park, peers, master = Summary("park"), Summary("peers"), Summary("master")
    quick, mixed, large, x = peers["mixed"], park["mixed"], park["large"], peers["x"]
    rows = [
        [
            f"Buses for Park's {len(mixed.cases)} cases of up to 500 stops",
            mixed[_PUBLISHED, _BUSES],
            f"{quick['hybrid', _BUSES]} in {_span(quick, 'hybrid')} each; "
            f"{mixed['hybrid', _BUSES]} in {_span(mixed, 'hybrid')}",
        ],
        [
            f"Buses for the {len(large.cases)} cases of 1,000 and 2,000 stops",
            large[_PUBLISHED, _BUSES],
            f"{large['hybrid', _BUSES]} in {_span(large, 'hybrid')} each",
        ],
        [
            f"Mean gap on {len(x.cases)} CVRP instances of set X, in {_span(x, 'hybrid')} each",
            f"{x['pyvrp', _GAP]} % (PyVRP)",
            f"{master['x']['master', _GAP]} %",
        ],
    ]
    heads = ["[Benchmark](docs/benchmarks.md)", "Published, or a peer", "mathheur"]
    return table(heads, rows, park, peers, master, root="")


def fleet_size() -> str:
    """Return the default method's bus counts on Park's districts."""
    park = Summary("park")
    labels = {
        "mixed": "250 and 500 stops, mixed loads",
        "single": "250 and 500 stops, single loads",
        "large": "1,000 and 2,000 stops, mixed loads",
    }
    rows = [
        [
            label,
            _span(park[name], "hybrid"),
            park[name][_PUBLISHED, _BUSES],
            park[name]["hybrid", _BUSES],
            park[name][_PUBLISHED, "hybrid"],
        ]
        for name, label in labels.items()
    ]
    heads = ["Cases", "Time a case", "Published buses", "`hybrid`", "Better / equal / worse"]
    return table(heads, rows, park)


def fleet_cost() -> str:
    """Return the default method's costs with a heterogeneous fleet."""
    result = Summary("park-cost")
    group = result["mixed-cost"]
    costs = [f"{group.best(row, 'Cost, mean'):,.0f}" for row in (_PUBLISHED, "hybrid")]
    row = [_span(group, "hybrid"), *costs, group[_PUBLISHED, "hybrid"], group["hybrid", _SPEED]]
    return table(
        ["Time a case", "Published cost", "`hybrid`", "Better / equal / worse", _SPEED], [row], result
    )


def bounds() -> str:
    """Return the bounds on buses, and how far the plans lie above them."""
    park, bird, city = Summary("park"), Summary("bird"), Summary("boston")
    groups = {
        "Park, 250 and 500 stops, mixed loads": park["mixed"],
        "Park, 250 and 500 stops, single loads": park["single"],
        "Park, 1,000 and 2,000 stops, mixed loads": park["large"],
        "a50 of Bertsimas et al. (2019)": bird["all"],
        "Boston": city["all"],
    }
    rows = []
    for label, group in groups.items():
        gap = excess(group.best("hybrid", _BUSES), group.best("hybrid", _BOUND))
        rows.append([label, _span(group, "hybrid"), group["hybrid", _BOUND], f"{gap:.1f} %"])
    return table(["Cases", "Time a case", "Bound on buses", "The plans exceed it by"], rows, park, bird, city)


def peers() -> str:
    """Return the comparison with PyVRP and OR-Tools."""
    result = Summary("peers")
    comparisons = [
        ("x", "pyvrp", "CVRP instances of set X: mean gap to the best known", _GAP),
        ("one-school-2700", "pyvrp", "one-school cases, rides of 2700 s: mean gap to the optimum", _GAP),
        ("one-school-5400", "pyvrp", "one-school cases, rides of 5400 s: mean gap to the optimum", _GAP),
        ("mixed", "ortools", "Park cases with mixed loads: buses", _BUSES),
    ]
    rows = []
    for name, peer, label, column in comparisons:
        group, unit = result[name], " %" if column == _GAP else ""
        ours, theirs = (
            f"{group[each, column]}{unit} in {_seconds(group, each)}" for each in ("hybrid", peer)
        )
        counts, p = group.paired("hybrid", peer)
        rows.append([f"{len(group.cases)} {label}", ours, f"`{peer}`: {theirs}", slashed(counts), p])
    return table(["Cases and figure", "`hybrid`", "Peer", "Better / equal / worse", "p"], rows, result)


def speed() -> str:
    """Return iterations a second and memory, by size and by threads."""
    result = Summary("scale")
    runs = [(f"{stops} stops", threads) for stops in (250, 2000) for threads in ("one thread", "two threads")]
    rows = []
    for name, threads in [*runs, ("20000 stops", "two threads")]:
        group = result[name]
        figures = [group[threads, column] for column in (_SPEED, "Peak MB", "Buses, mean")]
        rows.append([f"{numbers(name)[0]:,.0f} stops, {threads}", _seconds(group, threads), *figures])
    return table(["Run", "Time", _SPEED, "Peak memory, MB", "Buses, mean"], rows, result)


def set_partitioning() -> str:
    """Return the default method's results with and without set partitioning."""
    one, two = Summary("master"), Summary("master-threads")
    comparisons = [
        (two["mixed"], "Park cases, two threads: buses / miles", [_BUSES, "Distance, sum"]),
        (one["x"], "CVRP instances of set X, one thread: mean gap to the best known, %", [_GAP]),
        (one["schittekat"], "instances with chosen stops, one thread: mean distance", ["Distance, mean"]),
    ]
    rows, methods = [], ("master", "no master")
    for group, label, columns in comparisons:
        figures = [slashed(group[each, name] for name in columns) for each in methods]
        counts, p = group.paired(*methods)
        rows.append(
            [f"{len(group.cases)} {label}", _seconds(group, methods[1]), *figures, slashed(counts), p]
        )
    heads = ["Cases and figure", "Time a case", "With", "Without", "Better / equal / worse", "p"]
    return table(heads, rows, two, one)


def proofs() -> str:
    """Return the times to prove the one-school cases optimal."""
    result = Summary("exact")
    runs = [
        ("exact", "one-school-2700", "All twelve, rides of 2700 s"),
        ("exact", "one-school-5400", "All twelve, rides of 5400 s"),
        *(
            (method, "one-school-smallest", "C04 and C06, rides of 2700 s")
            for method in ("exact", "mip", "cpsat")
        ),
    ]
    rows = []
    for method, name, label in runs:
        group = result[name]
        times = [f"{end(_times(group, method)):.1f} s" for end in (min, max)]
        rows.append([f"`{method}`", label, f"{len(group.proved(method))} of {len(group.cases)}", *times])
    return table(["Method", "Cases", "Proved optimal", "Shortest run", "Longest run"], rows, result)


def proofs_by_size() -> str:
    """Return how far each method gets on generated districts of growing size."""
    result = Summary("mip-vs-heuristic")
    groups = [result["one-school"], result["three-schools"]]
    total = sum(len(group.cases) for group in groups)
    rows = []
    names = {method: f"`{method}`" for method in ("mip", "cpsat", "exact", "hybrid")}
    names |= {"hybrid, no proof": "`hybrid` without its proof", "ils-sp": "`ils-sp`"}
    for method, name in names.items():
        counts = [sum(each.best(method, column) for each in groups) for column in ("Cases", "Best found on")]
        counts.append(sum(len(group.proved(method)) for group in groups))
        largest = [(group.proved(method) or ["none"])[-1] for group in groups]
        seconds, starting = sum(sum(_times(group, method)) for group in groups) / total, 0.0
        if method in ("mip", "cpsat"):
            starting = (
                sum(each.best(case, f"{method}: start-up") for each in groups for case in each.cases) / total
            )
        times = [f"{starting:.1f} s" if starting else "", f"{seconds - starting:.1f} s"]
        rows.append([name, *(f"{count:.0f} of {total}" for count in counts), *largest, *times])
    heads = ["Method", "Found a plan", "Found the best plan", "Proved optimal"]
    heads += ["Largest proof, one school", "Largest proof, three schools", "Mean start-up", "Mean solving"]
    return table(heads, rows, result)


def stop_selection() -> str:
    """Return the default method's results where it also selects the stops."""
    result = Summary("stop-selection")
    group, towns, theirs = result["schittekat"], result["lewis"], "published: metaheuristic"
    rows = [
        [
            f"Mean distance on {len(group.cases)} of Schittekat et al.'s instances",
            group[theirs, "Distance, mean"],
            f"{group['hybrid', 'Distance, mean']} in {_span(group, 'hybrid')} each",
        ],
        ["Instances better / equal / worse than their metaheuristic", "", group[theirs, "hybrid"]],
        [
            "Known optima matched",
            "",
            f"{numbers(group['optimum', 'hybrid'])[1]:.0f} of {group.best('optimum', 'Cases'):.0f}",
        ],
    ]
    for town in towns.cases:
        ours = f"{towns.best(town, 'hybrid: best'):.0f} in {towns.best(town, 'hybrid: s'):.0f} s"
        rows.append([f"Buses for {town}", towns[town, "Best published"], ours])
    return table(["Figure", "Published", "`hybrid`"], rows, result)


def fronts() -> str:
    """Return the quality of two methods' Pareto fronts at equal time."""
    result = Summary("hou2022-nsga2")
    group = result["one-school-2700"]
    names = {"hybrid, 4 s": "`hybrid`", "h-nsga2, 4 s": "`h-nsga2`"}
    rows = [
        [
            names[method],
            group[method, "Hypervolume"],
            slashed(group.paired(method, other)[0]),
            group["published: H-NSGA-II, best of 10", method].replace("/", " of "),
        ]
        for method, other in zip(names, reversed(names), strict=True)
    ]
    heads = ["Method", "Mean hypervolume", "Better / equal / worse", "Published plans reached"]
    return table(heads, rows, result)


def boston() -> str:
    """Return the plan for Boston."""
    result = Summary("boston")
    group = result["all"]
    figures = {
        "Buses": group["hybrid", _BUSES],
        "Miles": f"{group.best('hybrid', 'Distance, sum'):,.0f}",
        "Mean ride": f"{group.best('hybrid', 'Mean ride, s') / 60:.1f} min",
        "Mean walk": f"{group['hybrid', 'Mean walk']} miles",
        "Time": _seconds(group, "hybrid"),
        "Peak memory": f"{group['hybrid', 'Peak MB']} MB",
    }
    return table(list(figures), [list(figures.values())], result)


TABLES = {
    "headline": headline,
    "fleet-size": fleet_size,
    "fleet-cost": fleet_cost,
    "bounds": bounds,
    "peers": peers,
    "speed": speed,
    "set-partitioning": set_partitioning,
    "proofs": proofs,
    "proofs-by-size": proofs_by_size,
    "stop-selection": stop_selection,
    "fronts": fronts,
    "boston": boston,
}
