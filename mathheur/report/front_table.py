"""A front as a table of text."""

from mathheur.problem.front import Front
from mathheur.problem.wording import duration


def front_table(front: Front, picked: int) -> str:
    """A numbered row a plan, with a mark on the one that is picked."""
    unit = front.plans[0].units.get("distance", "")
    others = [name for name in front.objectives if name not in ("buses", "distance")]
    labels = [f"balance, {unit}" if name == "balance" else name.replace("_", " ") for name in others]
    rows = [["plan", "buses", *labels, f"distance, {unit}"]]
    for number, (plan, point) in enumerate(zip(front.plans, front.points, strict=True), 1):
        cells = [
            duration(int(point[name])) if name == "longest_ride" else f"{point[name]:,.3f}" for name in others
        ]
        rows.append([str(number), str(plan.buses), *cells, f"{plan.distance or 0:,.2f}"])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    lines[1 + picked] += "  <- picked"
    return "\n".join(lines)
