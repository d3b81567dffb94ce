"""What each family is told. The page's letters and the mail-merge rows are both made from this."""

from collections.abc import Iterator
from typing import NamedTuple

from mathheur.formats.tabular.output_table import ExportTable, Row
from mathheur.report.itinerary import BusName, bus_names
from mathheur.report.publish.content import Content
from mathheur.report.review.affected import Change
from mathheur.report.review.naming import StopNames
from mathheur.report.review.seats import Passenger, Seat, passengers_of

_NO_SEAT = "No seat"


class Journey(NamedTuple):
    """A morning or an afternoon, all in words. `bus` is empty if there is no seat, and `change` if none."""

    stop: str = ""
    bus: str = ""
    at_stop: str = ""
    at_school: str = ""
    walk: str = ""
    change: str = ""


class Letter(NamedTuple):
    """For a student, or for everyone at a fixed stop. A journey is None where its problem lacks them.

    `bells` tells of the school's new hours, and is empty if they stay.
    """

    id: str
    name: str
    address: str
    students: int
    school: str
    school_name: str
    journeys: list[Journey | None]
    bells: str


def letters_of(periods: list[Content]) -> list[Letter]:
    """In the order of the input."""
    journeys = [dict(_journeys(content)) for content in periods]
    bells = _bell_news(periods)
    everyone: dict[str, Passenger] = {}
    for content in periods:
        everyone |= {who: each for who, each in passengers_of(content.problem).items() if who not in everyone}
    return [
        Letter(
            who.id,
            who.name,
            who.student.address if who.student else "",
            who.students,
            *((who.school.id, who.school.name) if who.school else ("", "")),
            [own.get(who.id) for own in journeys],
            bells.get(who.school.id, "") if who.school else "",
        )
        for who in everyone.values()
    ]


def letters_table(periods: list[Content], letters: list[Letter]) -> ExportTable:
    """Times are text, since a word processor would merge a time as a fraction of a day."""
    header = ["Student", "Name", "Address", "Count", "School", "School name"]
    for when, times in (
        ("Morning", ("Pickup", "Arrives at school")),
        ("Afternoon", ("Drop-off", "Leaves school")),
    ):
        header += f"{when} stop", f"{when} bus", *times, f"{when} walk", f"{when} change"
    warning = "; ".join(f"{each.period}: {each.warning}" for each in periods if each.warning)
    named = any(content.problem.students for content in periods)

    moved = any(content.bells for content in periods)

    def row(letter: Letter) -> Row:
        cells: dict[bool, Row] = dict.fromkeys((False, True), Journey())
        for content, journey in zip(periods, letter.journeys, strict=True):
            if journey:
                cells[content.afternoon] = journey._replace(bus=journey.bus or _NO_SEAT)
        who = (letter.id, letter.name) if named else (None, None)
        school = letter.school, letter.school_name
        return (
            *who,
            letter.address,
            letter.students,
            *school,
            *cells[False],
            *cells[True],
            warning,
            *[letter.bells] * moved,
        )

    return ExportTable("letters", (*header, "Warning", *["Bell change"] * moved), list(map(row, letters)))


def _bell_news(periods: list[Content]) -> dict[str, str]:
    """By school. Bells that the earlier plan had already are no news."""
    news: dict[str, list[str]] = {}
    for content in periods:
        if content.bells and (content.bells.since_earlier or not content.comparison):
            for bell in content.bells.moved:
                _, new, change = bell.texts
                # The end of a window is not the time at which school starts.
                when = change if bell.school.bell is None else f"at {new}, {change}"
                verb = "ends" if content.afternoon else "starts"
                news.setdefault(bell.school.id, []).append(f"School now {verb} {when} than before.")
    other = (
        [] if periods[1:] else [f"The {'start' if periods[0].afternoon else 'end'} of the day moves with it."]
    )
    return {school: " ".join(sentences + other) for school, sentences in news.items()}


def _journeys(content: Content) -> Iterator[tuple[str, Journey]]:
    problem, comparison = content.problem, content.comparison
    names = StopNames(problem, content.plan)
    changes = {each.who.id: each for each in comparison.changes} if comparison else {}
    earlier_names = StopNames(comparison.problem, comparison.plan) if comparison else names

    numbers: dict[int, BusName] = {}
    if comparison:
        earlier = bus_names(comparison.plan)
        numbers = {new: earlier[old] for old, new in comparison.heirs.items()}

    def time(seconds: int | None) -> str:
        """Rounded down, so that nobody who goes by it is late."""
        if seconds is None or content.clock != "day":
            return ""
        return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}"

    def before(change: Change | None) -> str:
        if change is None or change.old is None:
            return "New" if change else ""
        old = change.old
        parts = earlier_names.for_family(old.stop, change.who.student), f"bus {old.bus}", time(old.time)
        return f"Was: {', '.join(filter(None, parts))}"

    def journey(who: Passenger, seat: Seat | None) -> Journey:
        change = before(changes.get(who.id))
        # A new number moves nobody, but a family must be told it.
        if seat and not change and str(number := numbers.get(seat.route, seat.bus)) != str(seat.bus):
            change = f"Was: bus {number}"
        if seat is None:
            return Journey("" if who.student else names.for_family(who.id, None), change=change)
        walk = f"{seat.walk:,.2f} {problem.travel.unit}" if seat.walk else ""
        stop = names.for_family(seat.stop, who.student)
        return Journey(stop, str(seat.bus), time(seat.time), time(seat.at_school), walk, change)

    for who in passengers_of(problem).values():
        yield who.id, journey(who, content.seats.get(who.id))
