"""A front as a picture."""

from itertools import groupby
from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mathheur.problem.front import Front
from mathheur.problem.wording import buses
from mathheur.report.plots.picture import write_picture


def plot_front(front: Front, picked: int, path: Path) -> None:
    """Distance against balance with a line for each bus count; or buses against the longest ride."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    plot, unit = figure.subplots(), front.plans[0].units.get("distance", "")
    if "balance" in front.objectives:
        spots = [(point["balance"], point["distance"]) for point in front.points]
        fleets = [list(own) for _, own in groupby(range(len(spots)), lambda at: front.plans[at].buses)]
        for number, own in enumerate(fleets):
            colour = colormaps["viridis"](0.9 * number / max(1, len(fleets) - 1))
            line = zip(*(spots[at] for at in own), strict=True)
            plot.plot(*line, "o-", color=colour, markersize=4, label=buses(front.plans[own[0]].buses))
        plot.set(xlabel=f"Standard deviation of route lengths, {unit}", ylabel=f"Distance, {unit}")
    else:
        spots = [(point["longest_ride"] / 60, point["buses"]) for point in front.points]
        plot.step(*zip(*sorted(spots), strict=True), "o-", where="post")
        plot.set(xlabel="Longest ride, minutes", ylabel="Buses")
        plot.yaxis.set_major_locator(MaxNLocator(integer=True))
    plot.plot(*spots[picked], "o", color="crimson", markersize=13, fillstyle="none", label="picked")
    plot.grid(alpha=0.3)
    figure.legend(loc="outside right upper", frameon=False)
    write_picture(figure, path)
