"""The settings for shared calls, wheelchairs and the margin before the bell, from tables to timetables."""

import pytest

import mathheur
from mathheur import InputError
from mathheur.problem.checking.digest import problem_digest
from mathheur.problem.wording import clock

SCHOOLS = "id,x,y,bell,dismissal\nS,0,0,8:00,15:00\nT,0,1,8:10,15:00\n"
DOORS = "id,x,y,school,door_to_door\np1,5,0,S,yes\np2,5,0,S,yes\np3,5,0,{third},yes\n"
FIXED = "id,x,y,school,students\na,5,0,S,2\nb,5,0,T,1\n"
WALKERS = "id,x,y,school\np1,5,0,S\np2,5,0,S\np3,5,0,T\n"
BOARDING = "boarding = { base = 60, per_student = 5 }\n"


@pytest.fixture
def read(tmp_path):
    def read(settings, direction=None, version=2, **tables):
        for name, text in ({"schools": SCHOOLS, "fleet": "type,capacity\nbus,50\n"} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "settings.toml").write_text(f"format = {version}\nspeed = 60\nmax_walk = 0.5\n{settings}")
        return mathheur.read(tmp_path, direction=direction)

    return read


def solved(problem, seed=0):
    return mathheur.solve(problem, iterations=200, workers=1, seed=seed)


def at_stops(route):
    """From the first arrival at a stop to the last departure from one."""
    visits = [visit for visit in route.visits if visit.kind == "stop"]
    return visits[-1].departure - visits[0].arrival


@pytest.mark.parametrize("direction", ["am", "pm"])
@pytest.mark.parametrize("third", "ST")
def test_students_at_one_door_take_one_call_under_format_1(read, direction, third):
    problem = read(BOARDING, direction, version=1, students=DOORS.format(third=third))
    for seed in range(5):
        assert list(map(at_stops, solved(problem, seed).routes)) == [75]


@pytest.mark.parametrize("table", [{"stops": FIXED}, {"students": WALKERS}], ids=["fixed", "chosen"])
@pytest.mark.parametrize(
    ("version", "setting", "seconds"),
    [(2, "", 75), (1, "", 135), (1, 'shared_calls = "everywhere"', 75), (2, 'shared_calls = "nowhere"', 135)],
)
def test_two_schools_share_a_stop_unless_the_file_is_of_format_1(read, table, version, setting, seconds):
    assert list(map(at_stops, solved(read(BOARDING + setting, version=version, **table)).routes)) == [seconds]


def test_more_students_at_a_door_than_a_bus_holds(read):
    problem = read(BOARDING, students=DOORS.format(third="S"), fleet="type,capacity\nvan,2\n")
    assert sorted(map(at_stops, solved(problem).routes)) == [65, 70]


def test_a_divided_stop_shares_its_call_with_a_neighbour(read):
    """A ride has 300 s to drive, and time for one base. Six students fill two buses of three seats."""
    stops = "id,x,y,school,students\na,5,0,S,4\nb,5,0,S,2\n"
    problem = read("boarding = { base = 40 }\nmax_ride = 350", stops=stops, fleet="type,capacity\nvan,3\n")
    assert list(map(at_stops, solved(problem).routes)) == [40, 40]


def test_a_plan_with_a_base_for_each_student_still_passes(read):
    doors = DOORS.format(third="S")
    before = solved(read(BOARDING + 'max_ride = 495\nshared_calls = "nowhere"', students=doors))
    verdict = mathheur.check(read(BOARDING + "max_ride = 495", version=1, students=doors), before)
    assert (at_stops(before.routes[0]), verdict.ok, at_stops(verdict.plan.routes[0])) == (195, True, 75)


def test_a_district_with_nothing_to_share_keeps_its_digest(read):
    stops = FIXED.replace("b,5,0", "b,4,0")
    digests = {
        problem_digest(read(BOARDING + each, stops=stops)) for each in ("", 'shared_calls = "nowhere"')
    }
    assert len(digests) == 1


@pytest.mark.parametrize(("across", "shared"), [(0, True), (90, False)])
def test_a_travel_table_may_tell_two_stops_at_one_point_apart(read, across, shared):
    legs = [("a", "b", across), ("a", "S", 300), ("b", "S", 300)]
    travel = "from,to,seconds\n" + "".join(f"{a},{b},{time}\n{b},{a},{time}\n" for a, b, time in legs)
    schools, stops = "id,x,y,bell\nS,0,0,8:00\n", FIXED.replace("T", "S")
    problem = read(BOARDING, schools=schools, stops=stops, travel=travel)
    assert [stop.shares_call for stop in problem.stops] == [shared] * 2


LIFT = {
    "fleet": "type,capacity,wheelchair_places\nvan,8,2\n",
    "stops": "id,x,y,school,students,wheelchairs\na,5,0,S,1,1\n",
}


def times(plan):
    return [(clock(visit.arrival), clock(visit.departure)) for visit in plan.routes[0].visits]


def test_a_lift_takes_time_under_format_1(read):
    problem = read("boarding = { base = 30, per_student = 5, per_wheelchair = 240 }", version=1, **LIFT)
    for seed in range(5):
        assert times(solved(problem, seed))[0] == ("07:50:25", "07:55:00")


def test_students_are_off_the_bus_by_the_margin_and_load_after_dismissal(read):
    settings = "bell_margin = 300\nunloading = { base = 60, per_wheelchair = 120 }"
    assert times(solved(read(settings, **LIFT)))[1] == ("07:52:00", "07:55:00")
    assert times(solved(read(settings, "pm", **LIFT)))[0] == ("15:00:00", "15:03:00")


def test_a_margin_leaves_a_stated_window_alone(read):
    schools = "id,x,y,earliest,latest\nS,0,0,7:40,7:50\n"
    with pytest.warns(mathheur.InputWarning, match="bell_margin has no effect"):
        problem = read("bell_margin = 300", schools=schools, **LIFT)
    assert clock(problem.schools[0].latest) == "07:50:00"


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("bell_margin = 901", "bell_margin must not exceed before_bell, which is 900"),
        ("boarding = { per_wheelchair = 1.5 }", "boarding.per_wheelchair must be a whole number"),
        ("shared_calls = true", "shared_calls must be one of everywhere, doors, nowhere"),
    ],
)
def test_a_bad_setting_is_named(read, setting, message):
    with pytest.raises(InputError, match=message):
        read(setting, **LIFT)
