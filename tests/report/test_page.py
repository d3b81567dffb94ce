"""The page in headless Chromium."""

import io
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image

import mathheur
from mathheur import Plan, Route, Stop, Visit
from mathheur.problem.model import stops_in_reach
from mathheur.problem.transforms.afternoon import turned
from tests.helpers.paths import FIXTURES
from tests.helpers.reports import pixel_of, printed
from tests.helpers.village import NAMES, emptied, on_roads, route, village


def cells(page, row):
    return page.locator("#preview .call").nth(row).locator("td").all_inner_texts()


def test_text_shows_as_typed(show):
    page = show(*village())
    assert page.inner_text("h1") == "<b>Vale</b> & {{ co }}"
    assert "estimated: by a <test>" in page.inner_text(".source.estimate")
    assert cells(page, 1) == ["1", "07:48", "07:49", "<script> 007", "Ann", "1", "", "1"]
    assert cells(page, 2)[3:5] == ["</script><!-- b", "twins \u00d72 (1 wheelchair)"]
    page.select_option("#pick-school", label="<img src=x>")
    assert cells(page, 1)[3:5] == ["=1+1 c", "<r>Cy</r>"]
    assert page.locator("img").count() == 0 and page.locator("script").count() == 2
    assert page.get_attribute("meta[http-equiv]", "content").startswith("default-src 'none'")


@pytest.mark.parametrize("direction", ["am", "pm"])
def test_each_trip_to_a_school_has_its_own_riders(show, direction):
    problem, plan = village(direction)
    schools = [replace(each, latest=each.earliest + 1800) for each in problem.schools]
    plan = replace(plan, routes=(route("007", "01", "b", "01"), route("c", "02")))
    page = show(
        replace(problem, schools=schools, trips_a_school=2), turned(plan) if direction == "pm" else plan
    )
    rows, deed = ((2, 4), "Drop off") if direction == "am" else ((3, 1), "Pick up")
    assert [cells(page, row)[4] for row in rows] == [f"{deed} 1 student", f"{deed} 2 students (1 wheelchair)"]
    assert page.evaluate("[buses[0].schools.length, ...buses[0].riders.map((each) => each.ride)]") == [
        1,
        360,
        360,
    ]


def test_a_pick_on_the_map_or_timeline_is_followed_everywhere(show):
    problem, plan = village()
    page = show(on_roads(problem), plan)
    page.mouse.move(*pixel_of(page, "c"))
    assert page.inner_text("#tip p >> nth=1") == "Bus 2 · pickup 08:54 · 1 on, 1 aboard"
    page.mouse.click(*pixel_of(page, "c"))
    for view in ("#picked-title", ".lane[aria-pressed=true]", "#preview h3"):
        assert page.inner_text(view) == "Bus 2"
    page.click(".lane >> nth=0")
    assert page.input_value("#pick-bus") == "0" and page.is_visible("#key-home")
    page.click("#clear")
    page.locator("#map").scroll_into_view_if_needed()
    page.mouse.click(*pixel_of(page, "01"))
    assert page.locator(".lane").all_inner_texts() == ["Bus 1"]
    assert page.inner_text("#spread p >> nth=0") == "Peña School · 3 students · mean 8, at most 12"
    assert page.locator("#spread ol >> nth=0").locator("b:not(:empty)").all_inner_texts() == ["2", "1"]


def test_the_map_pans_and_zooms_and_its_scale_is_true(show):
    page = show(*village())

    def span():
        return pixel_of(page, "01")[0] - pixel_of(page, "yard")[0]

    fitted, (x, y) = span(), pixel_of(page, "b")
    km_a_pixel = float(page.inner_text("#scale").split()[0]) / page.locator("#scale").bounding_box()["width"]
    assert fitted * km_a_pixel == pytest.approx(4.93, abs=0.02)
    page.mouse.move(x, y)
    page.mouse.wheel(0, -200)
    page.wait_for_selector("#tip", state="hidden")
    assert span() > 1.5 * fitted and pixel_of(page, "b") == pytest.approx((x, y), abs=2)
    page.mouse.down()
    page.mouse.move(x + 50, y + 30)
    page.mouse.up()
    assert pixel_of(page, "b") == pytest.approx((x + 50, y + 30), abs=2)
    assert page.inner_text("#picked-title") == "All buses"
    page.click("#zoom-fit")
    page.click("#zoom-out")
    assert span() == pytest.approx(fitted / 1.6)
    page.press("#map", "+")
    assert span() == pytest.approx(fitted)
    touch = page.context.new_cdp_session(page)
    for kind, gap in (("touchStart", 40), ("touchMove", 80)):
        fingers = [{"x": x + side * gap, "y": y} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert span() == pytest.approx(2 * fitted, rel=0.02)


def test_it_works_by_keyboard_and_at_phone_width(show):
    page = show(*village())
    page.set_viewport_size({"width": 340, "height": 700})
    page.focus("#pick-school")
    for key in ("Tab", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert page.inner_text("#picked-title") == "Bus 2"
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.keyboard.press("Escape")
    assert page.inner_text("#picked-title") == "All buses"


def test_the_timeline_shows_a_wait_between_schools(show):
    problem, plan = village()
    page = show(problem, replace(plan, routes=(route("007", "b", "01", "c", "02"),)))
    page.hover(".lane path.waiting")
    assert page.locator("#tip p").all_inner_texts() == [
        "Bus 1",
        "Waiting for =1+1, 0 aboard",
        "08:07 · 47 min",
    ]
    assert page.evaluate("pointed.spot === sites.find((site) => site.id === 'c').at")


def test_visits_in_a_row_to_one_stop_are_one_call(show):
    problem, plan = village()
    students = [replace(each, walks={"b": 0.1}) for each in problem.students]
    problem = replace(problem, students=students, stop_rule="bus-a-school", max_ride=None)
    visits = Visit("stop", "b", school="01"), Visit("stop", "b", school="02"), *route("01", "02").visits
    page = show(problem, Plan((Route(visits),), assignments=dict.fromkeys(plan.assignments, "b")))
    assert cells(page, 1)[:3] + cells(page, 1)[5:] == ["1", "07:53", "07:55", "4", "", "4"]
    assert cells(page, 2)[3:5] == ["Peña School", "Drop off 3 students (1 wheelchair)"]


def test_an_afternoon_reads_as_one(show):
    page = show(*village("pm"))
    assert "Who gets off" in page.inner_text("#preview thead")
    assert cells(page, 1)[1:5] == ["14:58", "15:00", "Peña School", "Pick up 3 students (1 wheelchair)"]
    page.mouse.move(*pixel_of(page, "007"))
    assert "drop-off 15:11 · 1 off, 0 aboard" in page.inner_text("#tip")


def test_printing_gives_a_page_a_bus(show):
    page = show(*village())
    first, second = printed(page)
    assert first.startswith("Bus 1") and NAMES["b"] in first and second.startswith("Bus 2")
    page.select_option("#pick-bus", label="Bus 2")
    assert printed(page) == [second]
    page.evaluate("() => { window.print = () => {}; }")
    page.click("#print-all")
    assert printed(page) == [first, second]
    page.click("#next-sheet")
    page.click("#print-one")
    assert printed(page) == [first]


def test_a_long_run_shrinks_to_its_page(show):
    problem, _ = village()
    stops = [Stop(id=f"s{number}", place=1 + number % 2, school="01", students=1) for number in range(25)]
    fleet = [replace(problem.fleet[0], capacity=40)]
    problem = replace(problem, stops=stops, students=(), fleet=fleet, max_ride=None)
    visits = (*(Visit("stop", stop.id) for stop in stops), Visit("school", "01"))
    (text,) = printed(show(problem, Plan((Route(visits),))))
    assert "Stop s24" in text


def test_tiles_come_from_the_named_server(show):
    tile, asked = io.BytesIO(), []
    Image.new("RGB", (256, 256), "red").save(tile, "PNG")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        template = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        page = show(*village(), tiles=template, attribution="<i>Our maps</i>")
        page.evaluate("Promise.all([...tileImages.values()].map((image) => image.decode()))")
        page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
        server.shutdown()
    # The tile that holds stop b, by the slippy map formula.
    assert "/13/2478/3031.png" in asked
    red, green, _ = (
        Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB").getpixel((5, 200))
    )
    assert red > green + 100
    assert page.inner_text("#attribution") == "<i>Our maps</i>"


def a_bus_for_each_stop(problem):
    nearest = {student.id: min(stops_in_reach(student)) for student in problem.students}
    pairs = {(nearest[student.id], student.school) for student in problem.students}
    pairs |= {(stop.id, stop.school) for stop in problem.stops if stop.students}
    routes = tuple(Route((Visit("stop", stop), Visit("school", school))) for stop, school in sorted(pairs))
    return Plan(routes, assignments=nearest)


@pytest.mark.parametrize(
    ("instance", "timeline", "spreads", "unit"),
    [
        ("tiny", "Timeline", ["Rides"], "mile"),
        (FIXTURES / "five-nodes.vrp", "Each run, by distance", [], "unit"),
        (FIXTURES / "two-stops.xpress", "Each run, by distance", ["Walks"], "unit"),
        (FIXTURES / "two-stops.bus", "Timeline, from the start of each run", ["Rides", "Walks"], ""),
    ],
)
def test_every_format_has_the_views_that_apply(show, instances, instance, timeline, spreads, unit):
    problem = mathheur.read(instances / instance)
    plan = a_bus_for_each_stop(problem)
    page = show(problem, plan)
    assert page.inner_text("#timeline h2") == timeline and unit in page.inner_text("#scale")
    assert page.locator("#spread h2").all_inner_texts() == [*spreads, "Fullest load"]
    assert page.locator(".lane").count() == plan.buses
    page.click(".lane >> nth=0")
    assert ("Arrive" in page.inner_text("#preview")) == ("Rides" in spreads)


def test_without_coordinates_only_the_map_is_missing(show):
    problem, plan = village()
    problem.travel.points = None
    page = show(problem, plan)
    page.click(".lane >> nth=1")
    page.click("#picked-list button >> nth=1")
    assert page.locator("canvas").count() == 0 and page.inner_text("#preview h3") == "Bus 2"


def test_an_empty_plan_says_so(show):
    page = show(*emptied(village()[0]))
    assert "no routes" in page.inner_text("main") and not page.is_visible("#drivers")
