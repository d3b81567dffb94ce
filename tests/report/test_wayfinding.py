"""Streets, walks, the search and the drivers' directions, in headless Chromium."""

import io
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import pytest
from PIL import Image
from pypdf import PdfReader

from mathheur import InputError, Plan, Route, Stop, Visit, check
from mathheur.problem.travel import Step
from mathheur.report.summary import summary
from tests.helpers.village import map_file, on_roads, route, village

LAKE = [(-71.07, 42.34), (-71.06, 42.34), (-71.06, 42.35), (-71.07, 42.35), (-71.07, 42.34)]
WAYS = [
    ({"highway": "residential", "name": "Elm Street"}, [(-71.09, 42.312), (-71.07, 42.312)]),
    ({"highway": "residential", "name": "Far Lane"}, [(-72.0, 42.3), (-72.1, 42.3)]),
    ({"natural": "water"}, LAKE),
]
WATER = 0xC3, 0xDC, 0xEE
CREDIT = "© OpenStreetMap contributors"


@pytest.fixture
def mapped(tmp_path_factory):
    """The village on a map. Stop b is in a dead end, c a crossing, and walks turn a corner."""
    problem, plan = village()
    travel = on_roads(problem).travel
    travel.source, travel.kerb = "roads in village.osm", True
    travel.map_file = map_file(tmp_path_factory.mktemp("map"), WAYS)
    travel.turns_round = lambda place: place == 2
    travel.students_cross = lambda place: place == 3
    travel.footpaths = SimpleNamespace(
        source="paths in village.osm", shapes=lambda pairs: [[(home[0], stop[1])] for home, stop in pairs]
    )
    travel.directions = lambda places: [
        [Step(f"Leave <{origin}>", "", 0.234), Step(f"Make for {to}", "", 1.77)]
        for origin, to in pairwise(places)
    ]
    return problem, plan


def drawn(page):
    page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
    return Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")


def test_streets_lie_under_the_routes_and_are_named_close_up(show, mapped):
    page = show(*mapped)
    lake = page.evaluate("routeMap.view.screen(routeMap.view.bounds(streetsByKind.water[0].lines).centre)")
    assert drawn(page).getpixel(tuple(map(round, lake))) == WATER
    assert page.evaluate("[...routeMap.streetNames]") == [] and "Far Lane" not in page.content()
    page.fill("#search", "ann")
    page.press("#search", "Enter")
    drawn(page)
    assert page.evaluate("[...routeMap.streetNames]") == ["Elm Street"]
    assert page.inner_text(".map .aside") == page.inner_text("#preview figcaption") == CREDIT
    home_x, home_y, corner_x, corner_y, stop_x, stop_y = page.evaluate("picked.found.rider.way")
    assert home_x == corner_x < stop_x and home_y < corner_y == stop_y


def test_a_search_finds_a_student_by_name_or_id_whatever_the_accents(show):
    problem, plan = village()
    ann, twins, cy = problem.students
    students = replace(ann, name="Zoë Ann Lee"), twins, replace(cy, name="Anna Lee")
    page = show(replace(problem, students=students), plan)

    def found(query):
        page.fill("#search", query)
        return [text.split("\n")[0] for text in page.locator("#picked-list .what").all_inner_texts()]

    assert found("ann") == ["Anna Lee", "Zoë Ann Lee"] and found("=1") == ["=1+1"]
    assert found("nobody") == [] and page.inner_text("#picked-title") == "No match"
    assert found("0042") == found("lee, ZOE") == ["Zoë Ann Lee"]
    page.press("#search", "ArrowDown")
    page.keyboard.press("Enter")
    assert page.locator("#found > *").all_inner_texts() == [
        "Zoë Ann Lee",
        "0042 · Peña School · rides 12 min",
        "Bus 1 · stop 1 · pickup 07:48 (estimated)",
        "Walks 0.25 km (estimated) to <script>",
    ]
    page.keyboard.press("Escape")
    assert not page.is_visible("#found") and page.inner_text("#picked-title") == "All buses"


def test_a_printed_sheet_has_a_map_directions_waits_and_flags(show, mapped):
    problem, plan = mapped
    page = show(problem, replace(plan, routes=(route("007", "b", "01", "c", "02"),)))
    assert page.locator("#preview .way li").all_inner_texts()[2:4] == [
        "Leave <1>\n230 m",
        "Make for 2\n1.8 km",
    ]
    assert page.locator("#preview tbody:has(.wait) .arrive").all_inner_texts() == ["08:54"]
    assert page.locator("#preview tr:has(.flag) td:first-child").all_inner_texts() == ["2", "3"]
    (paper,) = PdfReader(io.BytesIO(page.pdf())).pages
    for words in ("Make for 5", "Wait 47 min, until 08:54", "Dead end", "Students may cross", CREDIT):
        assert words in paper.extract_text()
    sketch = Image.open(io.BytesIO(page.locator("#preview canvas").screenshot())).convert("RGB")
    assert {WATER, (0x25, 0x63, 0xD6)} <= {colour for _, colour in sketch.getcolors(10**6)}


def test_a_pickup_is_never_printed_later_than_the_bus_comes(show):
    problem, plan = village()
    first, second = problem.schools
    problem = replace(problem, schools=[replace(first, latest=first.latest + 59), second])
    assert check(problem, plan).plan.routes[0].visits[1].arrival == 7 * 3600 + 48 * 60 + 59
    assert show(problem, plan).inner_text("#preview .stop .arrive >> nth=0") == "07:48"


def test_a_shared_door_is_one_call_and_no_stop_is_known_by_coordinates(show):
    problem, _ = village()
    ids = {"0042": "home-0042", "twins": "home-twins", "-3": "at 42.34 -71.09"}
    places = {"0042": 1, "twins": 1, "-3": 3}
    stops = [Stop(id=ids[who], place=at, name="1 Elm St" * (at == 1)) for who, at in places.items()]
    students = [replace(each, school="01", walks={ids[each.id]: 0.1}) for each in problem.students]
    visits = (*(Visit("stop", stop.id) for stop in stops), Visit("school", "01"))
    page = show(replace(problem, stops=stops, students=students), Plan((Route(visits),), assignments=ids))
    assert page.locator("#preview .stop .place").all_inner_texts() == [
        "1 Elm St",
        "Near the home of <r>Cy</r>",
    ]
    assert "Ann; twins" in page.inner_text("#preview .stop >> nth=0") and "42.34" not in page.inner_text(
        "main"
    )
    assert "2 stops" in page.inner_text("#preview")


def test_estimates_are_marked_beside_their_figures(show, mapped):
    problem, plan = village()
    page = show(problem, plan)
    assert page.inner_text(".masthead p").endswith("keeps its rules on estimated times and walks")
    marked = page.locator(".cards dt:has(.estimated)").all_inner_texts()
    assert marked == ["Distance estimated", "Longest ride estimated", "Longest walk estimated"]
    assert page.locator(".measure").all_inner_texts()[:2] == ["minutes (estimated)", "km (estimated)"]
    assert "side of the road" in page.inner_text(".unchecked") and "on foot" in page.inner_text(".unchecked")
    text = summary(problem, check(problem, plan).plan)
    assert "longest 0.50 km (estimated: straight lines)" in text and "Not checked" in text

    problem, plan = mapped
    text = show(problem, plan).inner_text("body") + summary(problem, check(problem, plan).plan)
    assert "estimated" not in text and "Not checked" not in text and text.count("paths in village.osm") == 2


def test_a_long_notice_is_folded(show):
    problem, plan = village()
    problem = replace(problem, notices=["far " * 200 + "away"])
    page = show(problem, plan)
    assert "away" not in page.inner_text(".notice[role=note]")
    page.click("summary")
    assert page.inner_text("details p") == problem.notices[0]


def test_what_the_map_cannot_give_is_a_notice(show, mapped):
    def refuse(_):
        raise InputError("the server is down")

    problem, plan = mapped
    problem.travel.directions = problem.travel.turns_round = problem.travel.walk_shapes = refuse
    problem.travel.map_file.unlink()
    assert show(problem, plan).locator("[role=note]").all_inner_texts() == [
        "The driver sheets have no directions: the server is down",
        "The driver sheets do not flag dead ends: the server is down",
        "Walks are drawn as straight lines: the server is down",
        "The map has no streets: village.osm cannot be read",
    ]
