"""Ride limits, latest times, given and shared stops, and the seats of wheelchairs, from tables to plans.

A bus drives 1 km a minute.
"""

import pytest

import mathheur
from mathheur import InfeasibleError, InputError, Plan, Route, Visit
from mathheur.problem.wording import clock

pytestmark = pytest.mark.filterwarnings("ignore::mathheur.InputWarning")

SCHOOL = "id,x,y,bell,dismissal\nS,0,0,8:00,15:00\n"
TWO_SCHOOLS = "id,x,y,bell,dismissal\nA,0,0,8:00,15:00\nB,1,0,8:05,15:00\n"
STOPS = "id,x,y,school,students"
FAR = f"{STOPS}\na,10,0,S,5\nb,6,8,S,5\n"  # Each is 10 km from the school, and 8.94 km from the other.
CANDIDATES = "id,name,x,y\ns1,Mill,5,0\ns2,Green,5,0.4\n"
VANS = "type,capacity,wheelchair_places,seats_per_wheelchair\nvan,8,2,3\n"
both_ways = pytest.mark.parametrize("direction", ["am", "pm"])


@pytest.fixture
def read(tmp_path):
    def read(settings="", direction=None, **tables):
        for name, text in ({"schools": SCHOOL, "fleet": "type,capacity\nbus,50\n"} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        (tmp_path / "settings.toml").write_text(f"format = 1\nspeed = 60\n{settings}")
        return mathheur.read(tmp_path, direction=direction)

    return read


def solved(problem, **options):
    return mathheur.solve(problem, iterations=300, workers=1, **options)


def totals(problem):
    plan = solved(problem)
    return plan.buses, round(plan.distance, 1)


def one_bus(*ids, **more):
    visits = (Visit("school" if each.isupper() else "stop", each) for each in ids)
    return Plan((Route(tuple(visits)),), **more)


def broken(problem, plan):
    return [(each.rule, each.id, each.message) for each in mathheur.check(problem, plan).violations]


@both_ways
@pytest.mark.parametrize("column", ["max_ride\nS,0,0,8:00,15:00,660", "Max ride (min)\nS,0,0,8:00,15:00,11"])
def test_a_schools_ride_limit(read, direction, column):
    assert totals(read("", direction, stops=FAR)) == (1, 18.9)
    assert totals(read("", direction, stops=FAR, schools=f"id,x,y,bell,dismissal,{column}\n")) == (2, 20)


def test_the_most_specific_limit_holds(read):
    schools = "id,x,y,bell,max_ride\nS,0,0,8:00,{}\n"
    assert totals(read("max_ride = 660", stops=FAR, schools=schools.format(1200)))[0] == 1
    stops = f"{STOPS},max_ride\na,10,0,S,5,1200\nb,6,8,S,5,\n"
    plan = solved(read(stops=stops, schools=schools.format(660)))
    assert [visit.id for visit in plan.routes[0].visits] == ["a", "b", "S"]
    with pytest.raises(InfeasibleError, match="takes 600 s, and the school's ride limit is 500 s"):
        solved(read(stops=FAR, schools=schools.format(500)))


@both_ways
def test_a_limit_over_the_direct_ride(read, direction):
    stops = f"{STOPS}\na,10,0,S,5\nb,0,10,S,5\n"  # The way round takes 848 s longer.
    assert totals(read("max_extra_ride = 600", direction, stops=stops)) == (2, 20)
    assert totals(read("max_extra_ride = 850", direction, stops=stops)) == (1, 24.1)
    straight = "max_extra_ride = 0\nboarding = { base = 20, per_student = 3 }"
    assert totals(read(straight, direction, stops=stops)) == (2, 20)


@both_ways
def test_a_students_ride_limit_binds_only_that_student(read, direction):
    stops, students = "id,x,y\na,10,0\nb,6,8\n", "id,x,y,school,max_ride\np,10,0,S,660\nq,6,8,S,{}\n"
    problem = read("max_walk = 1", direction, stops=stops, students=students.format(""))
    order = slice(None, None, 1 if direction == "am" else -1)
    assert [visit.id for visit in solved(problem).routes[0].visits][order] == ["b", "a", "S"]
    [(rule, at, message)] = broken(problem, one_bus(*"abS"[order], assignments={"p": "a", "q": "b"}))
    assert (rule, at) == ("ride", "a") and message.endswith("over the limit of student p")
    assert totals(read("max_walk = 1", direction, stops=stops, students=students.format(660))) == (2, 20)
    with pytest.raises(InfeasibleError, match=r"student q .* the student's ride limit is 500 s"):
        solved(read("max_walk = 1", direction, stops=stops, students=students.format(500)))


def test_a_student_walks_to_a_stop_from_which_the_ride_is_short_enough(read):
    stops, students = "id,x,y\nfar,10,0\nnear,9,0\n", "id,x,y,school,max_ride\np,9.9,0,S,550\nq,10.5,0,S,\n"
    assert solved(read("max_walk = 1", stops=stops, students=students)).assignments == {
        "p": "near",
        "q": "far",
    }


def test_a_repair_keeps_a_limit_that_is_new(read):
    stops, students = "id,x,y\na,10,0\nb,6,8\n", "id,x,y,school,max_ride\np,10,0,S,660\nq,6,8,S,660\n"
    problem = read("max_walk = 1", stops=stops, students=students)
    plan = solved(problem, start_from=one_bus(*"abS", assignments={"p": "a", "q": "b"}))
    assert (plan.buses, plan.distance) == (2, 20)


def test_a_latest_pickup(read):
    stops = f"{STOPS},Latest pickup time\na,10,0,S,5,\nb,5,0,S,5,7:30\n"
    visits = solved(read(stops=stops)).routes[0].visits
    assert (visits[1].id, clock(visits[1].arrival)) == ("b", "07:30:00")
    assert totals(read("", "pm", stops=stops)) == (1, 10)  # A morning's time does not bind the afternoon.
    with pytest.raises(InfeasibleError, match="latest time at stop b is 07:30:00, but no bus may reach"):
        solved(read("max_ride = 800", stops=stops))
    problem = read(stops=f"{STOPS},earliest,latest\na,10,0,S,5,7:28,\nb,5,0,S,5,,7:30\n")
    late = "it cannot serve stop b before 07:33:00, 180 s after its latest time of 07:30:00"
    assert broken(problem, one_bus(*"abS")) == [("window", "b", late)]
    assert totals(problem) == (1, 15)


@pytest.mark.parametrize("column", ["latest", "latest_dropoff", "Home by"])
def test_a_latest_dropoff(read, column):
    stops = f"{STOPS},{column}\na,10,0,S,5,{{}}\nb,3,4,S,5,\n"
    problem = read("", "pm", stops=stops.format("15:11"))
    assert [visit.id for visit in solved(problem).routes[0].visits] == ["S", "a", "b"]
    [(rule, at, message)] = broken(problem, one_bus(*"Sba"))
    assert (rule, at) == ("window", "a") and "serve stop a by its latest time of 15:11:00" in message
    assert totals(read(stops=stops.format("15:11"))) == (1, 13.1)
    with pytest.raises(InfeasibleError, match="before 15:00:00, and the latest time at the stop is 15:09:00"):
        solved(read("", "pm", stops=stops.format("15:09")))


@both_ways
@pytest.mark.parametrize(("header", "second"), [("stop", "s2"), ("Assigned stop", "GREEN")])
def test_a_given_stop(read, direction, header, second):
    students = f"id,x,y,school,{header}\np1,5,0.1,S,s1\np2,5,0.3,S,{{}}\n"
    assert totals(read("max_walk = 0.5", direction, stops=CANDIDATES, students=students.format(""))) == (1, 5)
    assert totals(read("", direction, stops=CANDIDATES, students=students.format(second))) == (1, 5.4)


def test_a_given_stop_beyond_the_walking_limit_is_kept_with_a_notice(read):
    problem = read("max_walk = 0.2", stops=CANDIDATES, students="id,x,y,school,stop\np,5,0.1,S,s2\n")
    assert solved(problem).assignments == {"p": "s2"}
    elsewhere = one_bus("s1", "S", assignments={"p": "s1"})
    assert broken(problem, elsewhere) == [("walk", "p", "student p must use stop s2, not s1")]
    assert "further than max_walk: p (0.300 km to s2)" in problem.notices[0]


def test_a_given_stop_may_be_divided(read):
    students = "id,x,y,school,stop\n" + "".join(f"p{at},5,0,S,s2\n" for at in range(5))
    plan = solved(read(stops=CANDIDATES, students=students, fleet="type,capacity\nbus,3\n"))
    assert (plan.buses, set(plan.assignments.values())) == (2, {"s2", "s2 (2)"})


def test_other_columns_about_stops_get_only_a_notice(read):
    students = "id,x,y,school,stop,Stop time\np,5,0,S,Mill,7:30\n"
    assert "'Stop time' is not read" in read(stops=CANDIDATES, students=students).notices[0]


@both_ways
def test_one_stop_for_two_schools_is_one_call(read, direction):
    stops = f"{STOPS}\ncorner,5,0,A,4\ncorner,5,0,B,3\n"
    plan = solved(read("boarding = { base = 60 }", direction, stops=stops, schools=TWO_SCHOOLS))
    assert (plan.buses, plan.distance) == (1, 5)
    calls = [visit for visit in plan.routes[0].visits if visit.kind == "stop"]
    assert {visit.id for visit in calls} == {"corner for A", "corner for B"}
    assert calls[-1].departure - calls[0].arrival == 60


@pytest.mark.parametrize(
    ("rows", "stops"),
    [
        ("1,corner,", ["AB"]),
        ("1,corner,B 2,Corner,A", ["B", "A"]),
        ("1,corner, 1,,B 2,corner, 2,,A", ["B", "A"]),
    ],
)
def test_a_table_of_routes_may_name_a_shared_stop(read, tmp_path, rows, stops):
    problem = read(stops=f"{STOPS}\ncorner,5,0,A,4\ncorner,5,0,B,3\n", schools=TWO_SCHOOLS)
    (tmp_path / "today.csv").write_text("\n".join(["bus,stop,school", *rows.split()]))
    plan = mathheur.read_plan(tmp_path / "today.csv", problem)
    assert ["".join(v.id[-1] for v in route.visits if v.kind == "stop") for route in plan.routes] == stops
    assert not broken(problem, plan)


def test_a_shared_stop_is_one_place_of_a_travel_table(read):
    legs = "from,to,seconds,distance\ncorner,A,300,5\ncorner,B,240,4\nA,B,60,1\n"
    stops = f"{STOPS}\ncorner,5,0,A,4\ncorner,5,0,B,3\n"
    problem = read("tables.travel.both_ways = true", stops=stops, schools=TWO_SCHOOLS, travel=legs)
    assert totals(problem) == (1, 5)


@both_ways
def test_wheelchairs_take_seats(read, direction):
    stops = f"{STOPS},wheelchairs\na,5,0,S,2,2\nb,4,0,S,{{}},0\n"
    assert totals(read("", direction, stops=stops.format(2), fleet=VANS)) == (1, 5)
    plan = solved(read("", direction, stops=stops.format(6), fleet=VANS))
    assert (plan.buses, plan.distance, plan.bounds.buses) == (2, 9, 2)


def test_the_seats_of_wheelchairs_are_named(read):
    stops = f"{STOPS},wheelchairs\na,5,0,S,2,2\nb,4,0,S,6,0\n"
    full = "8 aboard at stop b take 12 seats with their wheelchairs, 4 more than the bus holds"
    assert broken(read(stops=stops, fleet=VANS), one_bus(*"abS")) == [("capacity", "b", full)]
    fleet = "type,capacity,count,wheelchair_places,Seats lost per W/C\nvan,8,1,2,3\n"
    with pytest.raises(InfeasibleError, match="12 seats to fill, by seats_per_wheelchair"):
        solved(read(stops=stops, fleet=fleet))


def test_a_stop_is_divided_if_its_wheelchairs_take_too_many_seats(read):
    problem = read(stops=f"{STOPS},wheelchairs\na,5,0,S,8,2\n", fleet=VANS)
    assert [(stop.students, stop.wheelchairs) for stop in problem.stops] == [(4, 2), (4, 0)]
    assert totals(problem) == (2, 10)


FAULTS = {
    "row 3.*id a is already on row 2$": {"stops": f"{STOPS}\na,5,0,A,4\na,5,0,A,1\n"},
    "already on row 2, at another place": {"stops": f"{STOPS}\na,5,0,A,4\na,6,0,B,3\n"},
    "would be a for B, which is another": {"stops": f"{STOPS}\na,5,0,A,4\na,5,0,B,3\na for B,6,0,B,1\n"},
    "more students than its cap of 6": {"stops": f"{STOPS}\na,5,0,A,4\na,5,0,B,3\n"},
    "'latest'.*latest time is before its earliest": {
        "stops": f"{STOPS},earliest,latest\na,5,0,A,4,7:30,7:00\n"
    },
    "latest_dropoff is before dismissal": {"stops": f"{STOPS},latest_dropoff\na,5,0,A,4,3:30\n"},
    "'s3' is not among the stops": {"stops": CANDIDATES, "students": "id,x,y,school,stop\np,5,0,A,s3\n"},
    "door-to-door student boards at home": {
        "stops": CANDIDATES,
        "students": "id,x,y,school,stop,door_to_door\np,5,0,A,s1,yes\n",
    },
    "seats_per_wheelchair must be at least 1": {"stops": f"{STOPS}\na,5,0,A,4\n", "fleet": VANS[:-2] + "0\n"},
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults(read, message):
    with pytest.raises(InputError, match=message):
        read("max_students = 6\nmax_walk = 1", "pm", schools=TWO_SCHOOLS, **FAULTS[message])
