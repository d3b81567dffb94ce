"""report.html: one page that holds its own data, styles and scripts."""

import base64
import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from mathheur._version import __version__
from mathheur.problem.bound_reason import bound_reason
from mathheur.problem.model import measure_of
from mathheur.problem.plan import bound_scope
from mathheur.problem.wording import buses, counted, duration
from mathheur.report.publish.content import Content
from mathheur.report.publish.letters import Letter
from mathheur.report.publish.page_data import PageData
from mathheur.report.publish.templates import asset, render
from mathheur.report.publish.tiles import Tiles
from mathheur.report.review.comparison import affected_words

_STYLES = ("page", "map", "charts", "review", "bells", "sheets", "letters")
# They share one scope, and each may use those before it.
_SCRIPTS = (
    "period",
    "plan",
    "picking",
    "map/viewport",
    "map/marks",
    "map/streets",
    "map/scene",
    "map/map",
    "map/pointing",
    "panel",
    "search",
    "timeline",
    "spread",
    "sheet",
    "printing",
    "review/faults",
    "review/comparison",
    "review/bells",
    "review/letters",
)


class Card(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    unit: str
    note: str
    estimated: bool = False


def page_bytes(periods: list[Content], letters: list[Letter], tiles: Tiles | None) -> bytes:
    """`periods` are a morning, an afternoon, or both in that order."""
    style = "".join(asset(f"styles/{name}.css") for name in _STYLES)
    script = '"use strict";\n' + "".join(asset(f"scripts/{name}.js") for name in _SCRIPTS)
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        f"img-src data:{' ' + tiles.origin if tiles else ''}; base-uri 'none'; form-action 'none'"
    )
    drawn = [PageData(content).as_json(tiles) for content in periods]
    _share_streets(drawn)
    page = render(
        asset("page.html"),
        periods=periods,
        cards=[list(_cards(content)) for content in periods],
        reasons=[bound_reason(content.problem, content.plan.bounds) for content in periods],
        affected_words=affected_words,
        bound_scope=bound_scope,
        data={**drawn[0], "letters": letters, "laterPeriods": drawn[1:]},
        tiles=tiles,
        policy=policy,
        style=style,
        script=script,
        version=__version__,
    )
    return page.encode()


def _share_streets(drawn: list[dict[str, Any]]) -> None:
    """The afternoon names a street that the morning also has by its position there."""
    maps = [each["map"] for each in drawn if each["map"]]
    if len(maps) == 2:
        known = {repr(street): at for at, street in enumerate(maps[0]["streets"])}
        maps[1]["streets"] = [known.get(repr(street), street) for street in maps[1]["streets"]]


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


def _cards(content: Content) -> Iterator[Card]:
    problem, plan, found = content.problem, content.plan, content.figures
    unit, basis = problem.travel.unit, content.basis
    least = "" if plan.bounds.buses is None else f"at least {plan.bounds.buses:,} needed"
    claim = "proved optimal" if plan.status == "optimal" else least
    yield Card("Buses", f"{plan.buses:,}", "", claim and claim + bound_scope(plan))
    served = f"{counted(content.stops, 'stop')}, {counted(len(problem.schools), 'school')}"
    listed = f"of {content.listed_students:,}" if content.seatless else ""
    yield Card("Students", f"{content.students:,}", listed, served)
    if not plan.routes:
        return
    driving = "" if content.clock == "none" else f"{duration(plan.travel_time or 0)} of driving"
    notes = filter(None, (driving, _bound(content, "distance"), _bound(content, "time")))
    yield Card("Distance", f"{plan.distance:,.1f}", unit, "; ".join(notes), basis.distances_estimated)
    if measure_of(problem) == "cost" or any(bus.fixed_cost for bus in problem.fleet):
        yield Card("Cost", f"{plan.cost:,.2f}", "", _bound(content, "cost"))
    if content.clock != "none":
        yield _ride_card(content)
    if found.longest_walk is not None:
        mean = f"mean {found.mean_walk:,.2f}"
        yield Card("Longest walk", f"{found.longest_walk:,.2f}", unit, mean, basis.walks_estimated)
    yield Card("Seats filled", f"{found.occupancy:.0%}", "", "at each bus's peak")


def _ride_card(content: Content) -> Card:
    """The ride is rounded as its limit is, so that one within the limit never reads as over it."""
    limit, found = content.problem.max_ride, content.figures
    digits = 2 if limit and limit % 6 else 1
    note = f"mean {found.mean_ride / 60:,.1f}"
    if limit is not None:
        note += f", limit {limit / 60:,.{digits}f}".removesuffix(".0")
        if any(fault.violation.rule == "ride" for fault in content.faults):
            note += "; rides break their limits"
        elif found.longest_ride > limit:
            note += " unless set otherwise"
    return Card(
        "Longest ride", f"{found.longest_ride / 60:,.{digits}f}", "min", note, content.basis.times_estimated
    )


def _bound(content: Content, measure: str) -> str:
    """The bound on the objective in words, if it is a bound on `measure`."""
    plan, bound = content.plan, content.plan.bounds.objective
    if bound is None or plan.status == "optimal" or measure != measure_of(content.problem):
        return ""
    scope = f" with {buses(plan.buses)}" if content.problem.objective == "buses" else ""
    # With the digits of the figure above it, which it could otherwise seem to exceed.
    shown = {"time": duration(int(bound)), "distance": f"{bound:,.1f}", "cost": f"{bound:,.2f}"}
    return f"at least {shown[measure]}{scope}{bound_scope(plan)}"
