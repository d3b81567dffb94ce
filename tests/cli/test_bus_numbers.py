"""The district's own bus numbers, from a fleet's list and from a routes table."""

import re
from pathlib import Path

import pytest

import mathheur

QUICK = ("--iterations", 100, "--workers", 1)


@pytest.fixture
def town(run):
    """Each stop fills a bus, and only 207 holds the one at the mill."""
    Path("town").mkdir()
    Path("town/schools.csv").write_text("id,x,y,bell\nS,0,0,8:00\n")
    Path("town/stops.csv").write_text("id,x,y,school,students\nmill,3,0,S,50\noak,0,3,S,25\nelm,0,4,S,25\n")
    Path("town/fleet.csv").write_text("bus,capacity\n101,30\n102,30\n207,50\n")
    Path("town/settings.toml").write_text("format = 2\n[tables.fleet]\none_row_a_bus = true\n")


def first_stops(path):
    return {route.visits[0].id: route.bus for route in mathheur.read_plan(path).routes}


def test_a_list_of_buses_numbers_the_routes(run, town):
    result = run("solve", "town", *QUICK, "--out", "plan.json")
    numbers = first_stops("plan.json")
    assert numbers["mill"] == "207" and {numbers["oak"], numbers["elm"]} == {"101", "102"}
    assert "Bus 207: " in result.out and "Bus 1: " not in result.out


def test_a_broken_table_is_scored_and_then_repaired_under_its_numbers(run, town):
    Path("routes.csv").write_text("bus,stop\n207,mill\n102,elm\n102,oak\n")
    result = run("check", "town", "routes.csv")
    assert result.code == 1 and "\n2 buses\n" in result.out and "Distance      7.0 km" in result.out
    assert "bus 102: 50 aboard at stop oak, 20 more than the bus holds" in result.out
    result = run("solve", "town", "--start-from", "routes.csv", *QUICK, "--out", "routes.csv")
    assert re.search("bus 102, .* -> bus 101, ", result.out)
    assert sorted(first_stops("routes.csv").values()) == ["101", "102", "207"]


@pytest.mark.parametrize(("first", "second", "extra"), [("31", "07", "new 1"), ("2", "1", "3")])
def test_a_bus_that_the_table_lacks_takes_no_number_of_the_district(run, town, first, second, extra):
    Path("town/settings.toml").unlink()
    Path("town/fleet.csv").write_text("type,capacity\nbus,50\n")
    Path("town/stops.csv").write_text("id,x,y,school,students\nmill,3,0,S,50\noak,0,3,S,45\nelm,0,4,S,45\n")
    Path("routes.csv").write_text(f"bus,stop\n{first},mill\n{second},oak\n")
    run("solve", "town", "--start-from", "routes.csv", *QUICK, "--out", "plan.json")
    assert first_stops("plan.json") == {"mill": first, "oak": second, "elm": extra}


def test_a_number_stays_with_its_type_when_the_stops_swap_buses(run, town):
    Path("town/settings.toml").unlink()
    Path("town/fleet.csv").write_text("type,capacity,count\nsmall,30,2\nlarge,50,1\n")
    Path("routes.csv").write_text("bus,stop,bus_type\n11,mill,small\n12,oak,small\n90,elm,large\n")
    run("solve", "town", "--start-from", "routes.csv", "--afresh", *QUICK, "--out", "plan.json")
    routes = mathheur.read_plan("plan.json").routes
    assert {route.bus: route.bus_type for route in routes} == {"11": "small", "12": "small", "90": "large"}
