"""A small district with awkward names and a plan for it, made without the solver."""

from dataclasses import replace
from itertools import pairwise

from mathheur import BusType, Depot, Dwell, MatrixTravel, Plan, Problem, Route, School, Stop, Student, Visit
from mathheur.problem.transforms.afternoon import turned

NAMES = {"007": "<script>", "b": "</script><!--", "c": "=1+1"}
# The yard, three stops and two schools. Every leg takes 5 minutes and is 2 km.
POINTS = [
    (-71.10, 42.30),
    (-71.08, 42.31),
    (-71.06, 42.33),
    (-71.09, 42.34),
    (-71.04, 42.30),
    (-71.03, 42.35),
]


def village(direction="am"):
    apart = [[origin != destination for origin in range(6)] for destination in range(6)]
    seconds, km = ([[size * leg for leg in row] for row in apart] for size in (300, 2))
    travel = MatrixTravel(seconds, km, points=POINTS)
    travel.geographic, travel.source = True, "estimated: by a <test>"
    bell = (8 if direction == "am" else 15) * 3600
    problem = Problem(
        name="<b>Vale</b> & {{ co }}",
        depots=[Depot(id="yard", place=0)],
        stops=[Stop(id=stop, place=at, name=name) for at, (stop, name) in enumerate(NAMES.items(), 1)],
        schools=[
            School(id="01", place=4, earliest=bell, latest=bell, name="Peña School"),
            School(id="02", place=5, earliest=bell + 3600, latest=bell + 3600, name="<img src=x>"),
        ],
        students=[
            Student(id="0042", name="Ann", school="01", walks={"007": 0.25}, home=(-71.083, 42.314)),
            Student(id="twins", school="01", walks={"b": 0.5}, count=2, wheelchairs=1),
            Student(id="-3", name="<r>Cy</r>", school="02", walks={"c": 0.1}),
        ],
        fleet=[BusType(id="van", capacity=4, wheelchair_places=1)],
        travel=travel,
        boarding=Dwell(60),
        unloading=Dwell(120),
        max_ride=1800,
        direction=direction,
    )
    routes = route("007", "b", "01"), route("c", "02")
    plan = Plan(routes, assignments={"0042": "007", "twins": "b", "-3": "c"})
    return problem, plan if direction == "am" else turned(plan)


def route(*ids):
    return Route(tuple(Visit("stop" if each in NAMES else "school", each) for each in ids))


def on_roads(problem):
    """Every leg turns one corner."""
    problem.travel.shapes = lambda places: [
        [(POINTS[origin][0], POINTS[destination][1])] for origin, destination in pairwise(places)
    ]
    return problem


def emptied(problem):
    return replace(problem, students=()), Plan(())


def map_file(folder, ways):
    """An OpenStreetMap file of `ways`, each of which is its tags and its points."""
    numbers = {point: at for at, point in enumerate(dict.fromkeys(p for _, own in ways for p in own), 1)}
    parts = [f'<node id="{at}" lon="{lon}" lat="{lat}"/>' for (lon, lat), at in numbers.items()]
    for at, (tags, points) in enumerate(ways, 1):
        parts += f'<way id="{at}">', *(f'<nd ref="{numbers[point]}"/>' for point in points)
        parts += *(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"
    path = folder / "village.osm"
    path.write_text(f'<osm version="0.6">{"".join(parts)}</osm>')
    return path
