"""Plans as tables: the round trip, hand-made tables, and their faults."""

import pickle
import warnings
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import mathheur
from mathheur import BusType, Depot, InputError, InputWarning, School, Stop, check, read_plan, write_plan
from mathheur.problem.plan import Unserved
from tests.helpers.districts import choosing, district, plan, pupil, stop, walking

pytestmark = pytest.mark.filterwarnings("ignore::mathheur.InputWarning")
YARDS = [Depot(id="west", place=0), Depot(id="east", place=9)]
TYPES = [BusType(id="van", capacity=5, count=1), BusType(id="coach", capacity=20, count=1)]
AFTERNOON = [School(id="A", place=3, earliest=1000, latest=2000), School(id="B", place=6, earliest=3000)]
PARTS = [stop(name, 1, students=15, part_of="mill") for name in ("mill", "mill (2)")]


@pytest.fixture
def table(tmp_path):
    """Write a CSV file from rows that are parted by slashes."""

    def write(rows):
        (tmp_path / "routes.csv").write_text(rows.replace(" / ", "\n"), encoding="utf-8")
        return tmp_path / "routes.csv"

    return write


def calls(made):
    return {route.bus: " ".join(visit.id for visit in route.visits) for route in made.routes}


def with_routes(made, *changes):
    return replace(made, routes=tuple(replace(r, **own) for r, own in zip(made.routes, changes, strict=True)))


def divided():
    made = plan("mill A", "mill A")
    first, second = (route.visits for route in made.routes)
    return with_routes(
        made,
        {"visits": (replace(first[0], students=20), first[1])},
        {"visits": (replace(second[0], id="mill (2)", students=10), second[1])},
    )


def marked():
    made = plan("a1 a2 A", "b1 B")
    pinned = (replace(made.routes[0].visits[0], pinned=True), *made.routes[0].visits[1:])
    return with_routes(made, {"visits": pinned, "bus": "007"}, {"locked": True, "bus": "=1+1"})


def awkward():
    ids = ["007", "7", "=A1", "'x", "Smith, J", 'a"b;c', "-1"]
    stops = [Stop(id=each, place=1) for each in ids]
    problem = choosing(stops=stops, students=[pupil(each, **{each: 1}) for each in ids])
    visits = (*(mathheur.Visit("stop", each) for each in ids), mathheur.Visit("school", "A"))
    return problem, mathheur.Plan((mathheur.Route(visits),), assignments={each: each for each in ids})


CASES = {
    "fixed stops": lambda: (district(), plan("a2 a1 A b1 B")),
    "numbers, locks and pins": lambda: (district(), marked()),
    "chosen stops": lambda: (choosing(), walking({"ann": "q", "bo": "p", "cy": "p"}, "p q A B")),
    "a bus for each school": lambda: (
        choosing(stop_rule="bus-a-school"),
        walking({"ann": "p", "bo": "p", "cy": "p"}, "p/A A", "p/B B"),
    ),
    "a divided stop": lambda: (district(stops=PARTS), divided()),
    "depots and types": lambda: (
        district(depots=YARDS, fleet=TYPES, route_end="any-depot"),
        with_routes(
            plan("@east a1 a2 A @west", "@west b1 B @east"), {"bus_type": "coach"}, {"bus_type": "van"}
        ),
    ),
    "an afternoon": lambda: (district(schools=AFTERNOON, direction="pm"), plan("A a2 a1 B b1")),
    "a shared call": lambda: (
        district(
            stops=[stop("a1", 1, shares_call=True), stop("b1", 1, "B", shares_call=True)],
            boarding=mathheur.Dwell(20, 1),
        ),
        plan("a1 b1 A B"),
    ),
    "two trips": lambda: (district(trips_a_school=2), plan("a1 A a2 A b1 B")),
    "ids like numbers and formulas": awkward,
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("case", CASES)
def test_a_plan_comes_back_the_same_and_without_a_notice(tmp_path, case, suffix):
    problem, made = CASES[case]()
    verdict, path = check(problem, made), tmp_path / f"routes{suffix}"
    assert verdict.ok
    numbered = with_routes(verdict.plan, *({"bus": r.bus or str(n)} for n, r in enumerate(made.routes, 1)))
    for known in (problem, None):
        write_plan(verdict.plan, path, known)
        with warnings.catch_warnings(action="error"):
            back = read_plan(path, problem)
        assert replace(back, options={}) == numbered


def test_a_partial_plan_stays_partial(tmp_path):
    made = replace(walking({"ann": "p", "bo": "p"}, "p A"), unserved=(Unserved("cy", "no room", students=1),))
    write_plan(made, tmp_path / "routes.csv")
    back = read_plan(tmp_path / "routes.csv", choosing())
    assert (back.unserved, back.assignments) == (made.unserved, made.assignments)


def test_a_workbook_holds_ids_as_text(tmp_path):
    problem, made = awkward()
    write_plan(made, tmp_path / "routes.xlsx", problem)
    stops = [row[1] for row in openpyxl.load_workbook(tmp_path / "routes.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in stops[:3]] == [("007", "s"), ("7", "s"), ("=A1", "s")]


def test_the_reports_table_and_workbook_are_read_back_with_proposed_stops(run):
    Path("town").mkdir()
    Path("town/schools.csv").write_text("id,x,y,bell,dismissal\nS,0,0,8:00,15:00\n")
    Path("town/students.csv").write_text("id,x,y,school\n01,3,0,S\n02,3.1,0,S\n03,0,4,S\n")
    Path("town/fleet.csv").write_text("type,capacity\nbus,2\n")
    Path("town/settings.toml").write_text("format = 2\nmax_walk = 0.5\n")
    run("solve", "town", "--direction", "pm", "--iterations", 50, "--workers", 1, "--out", "plan.json")
    assert run("report", "town", "plan.json", "--out", "out").code == 0
    wanted = run("check", "town", "plan.json", "--timetable").out.partition("town:")[0]
    for name in ("out/report-plan.csv", "out/report.xlsx"):
        result = run("check", "town", name, "--timetable")
        assert (result.code, result.err, result.out.partition("town:")[0]) == (0, "", wanted)
    # The stop outlives the family at whose door it was proposed.
    Path("town/students.csv").write_text("id,x,y,school\n02,3.2,0,S\n")
    Path("own.csv").write_text("bus,stop\n9,at 3.0 0.0\n")
    assert run("check", "town", "own.csv").code == 0


def test_missing_school_calls_go_where_they_keep_the_rules(table):
    path = table("bus,stop / 7,a1 / 7,a2 / 7,b1")
    with pytest.warns(InputWarning, match="2 missing calls at schools are added, on bus 7"):
        assert calls(read_plan(path, district())) == {"7": "a1 a2 A b1 B"}
    # School A now lies beyond b1, on the way to B.
    beyond = [School(id="A", place=5, earliest=1000, latest=2000), district().schools[1]]
    assert calls(read_plan(path, district(schools=beyond))) == {"7": "a1 a2 b1 A B"}
    afternoon = district(schools=AFTERNOON, direction="pm")
    assert calls(read_plan(table("bus,stop / 7,a2 / 7,a1 / 7,b1"), afternoon)) == {"7": "A a2 a1 B b1"}


def test_a_full_bus_makes_a_second_trip_only_where_that_is_allowed(table):
    path, small = table("bus,stop / 1,a1 / 1,a2 / 2,b1"), [BusType(id="bus", capacity=5)]
    assert calls(read_plan(path, district(fleet=small, trips_a_school=2)))["1"] == "a1 A a2 A"
    assert calls(read_plan(path, district(fleet=small)))["1"] == "a1 a2 A"


def test_students_take_the_nearest_listed_stop_that_has_seats(table):
    students = [pupil("ann", p=1, q=2), pupil("bo", count=2, p=1), pupil("di", q=2, r=1)]
    path = table("bus,stop / 1,p / 2,q")
    for seats, anns in ((3, "p"), (2, "q")):
        problem = choosing(students=students, fleet=[BusType(id="bus", capacity=seats)])
        assert read_plan(path, problem).assignments == {"ann": anns, "bo": "p", "di": "q"}


def test_a_stop_on_two_buses_serves_a_school_with_each(table):
    back = read_plan(table("bus,stop / 1,p / 1,B / 2,p / 2,A"), choosing(stop_rule="bus-a-school"))
    assert [route.visits[0].school for route in back.routes] == ["B", "A"]


def test_a_bus_fetches_the_earlier_bell_first(table):
    # Each student is nearer to the other's stop.
    students = [pupil("ann", p=2, r=1), pupil("cy", "B", p=1, r=2)]
    back = read_plan(table("bus,stop / 1,p / 1,r"), choosing(students=students))
    assert back.assignments == {"ann": "p", "cy": "r"}


def test_a_stop_that_no_bus_holds_is_shared_by_the_room_on_its_buses(table):
    problem = district(stops=[*PARTS, stop("a2", 2, students=10)])
    back = read_plan(table("bus,stop / 1,mill / 2,mill / 2,a2"), problem)
    loads = [(route.visits[0].id, route.visits[0].students) for route in back.routes]
    assert loads == [("mill", 20), ("mill (2)", 10)]


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        ("1,mill,", {"1": "mill for A mill for B A B"}),
        ("1,mill,B / 2,Mill,", {"1": "mill for B B", "2": "mill for A A"}),
        ("1,mill, / 1,,B / 2,mill,", {"1": "mill for B B", "2": "mill for A A"}),
    ],
)
def test_a_fixed_stop_of_two_schools_is_found_by_its_own_id(table, rows, wanted):
    problem = district(stops=[stop("mill for A", 1), stop("mill for B", 1, "B")])
    assert calls(read_plan(table(f"bus,stop,school / {rows}"), problem)) == wanted


def test_types_and_depots_are_chosen_to_fit(table):
    back = read_plan(table("bus,stop / x,b1 / y,a1 / y,a2"), district(depots=YARDS, fleet=TYPES))
    assert [route.bus_type for route in back.routes] == ["van", "coach"]
    assert calls(back) == {"x": "east b1 B east", "y": "west a1 a2 A west"}


def test_a_table_as_an_office_types_it(table):
    problem = district(stops=[stop("001", 1), replace(stop("002", 2), name="Mill Lane"), stop("b1", 4, "B")])
    rows = "Routes for the autumn;; / Bus No.;Seq;Bus stop / 12;2;MILL  LANE / ;1;1 / ;3;A / 14;1;B1"
    assert calls(read_plan(table(rows), problem)) == {"12": "001 002 A", "14": "b1 B"}


def test_a_roll_with_a_row_for_each_student(table):
    back = read_plan(table("bus,stop,student / 1,p,ann / 1,p,bo / 1,r,cy"), choosing())
    assert calls(back) == {"1": "p A r B"} and back.assignments == {"ann": "p", "bo": "p", "cy": "r"}


def test_a_moved_row_does_not_change_its_new_buss_type(table):
    rows = "bus,stop,school,bus_type / 1,a1,,coach / 1,a2,,van / 1,,A,coach / 2,b1,,van"
    with pytest.warns(InputWarning, match="row 3: bus 1 has bus_type coach, so van is passed over"):
        assert read_plan(table(rows), district(fleet=TYPES)).routes[0].bus_type == "coach"


def test_a_table_read_without_its_problem_is_completed_when_it_meets_one(table):
    bare = pickle.loads(pickle.dumps(read_plan(table("bus,stop / 7,a1 / 7,a2 / 7,b1"))))
    assert calls(bare) == {"7": "a1 a2 b1"}
    assert check(district(), bare).plan.distance == 5
    assert calls(mathheur.solve(district(), start_from=bare, iterations=10)) == {"7": "a1 a2 A b1 B"}


def test_an_unknown_stop_is_named_by_its_row_and_breaks_a_rule(table):
    with pytest.warns(InputWarning, match="row 4: there is no stop 'b11'; did you mean 'b1'"):
        verdict = check(district(), read_plan(table("bus,stop / 207,a1 / 207,a2 / 207,b11")))
    assert str(verdict.violations[0]) == "bus 207: there is no stop b11"
    assert verdict.plan.distance == 2


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ("driver,stop / Al,p", "row 1: the header has no column bus; a table of routes needs bus and stop"),
        ("bus,stop / 1,p / 1,q / ,r", "row 4, column 'bus': bus is missing"),
        ("bus,stop / #N/A,p", "row 2, column 'bus': bus must be a number or a name"),
        ("bus,stop / 1,p / 1,", "row 3, column 'stop': the row names no stop, school or depot"),
        ("bus,stop,locked / 1,p,maybe", "row 2, column 'locked': locked must be yes or no"),
        ("bus,stop,order / 1,p,1 / 1,q,", "row 3, column 'order': order is missing"),
        ("bus,stop,student / 1,p,ann / 2,q,ann", "row 3: student ann is already on row 2"),
        ("bus,stop,bus_type / 1,p,van / 1,q,coach", "row 3: bus 1 has both bus_type van and coach"),
    ],
)
def test_a_fault_names_its_row(table, rows, fault):
    with pytest.raises(InputError, match=fault):
        read_plan(table(rows), choosing(fleet=TYPES))


def test_a_plan_file_with_a_tables_name_still_opens(tmp_path):
    write_plan(plan("a1 A"), tmp_path / "plan.json")
    assert read_plan((tmp_path / "plan.json").rename(tmp_path / "plan.csv")) == plan("a1 A")
