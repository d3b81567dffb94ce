import pytest

from mathheur.roads.directions import worded


def step(kind, modifier="straight", name="Mill Rd", metres=100, ref="", **more):
    return {
        "maneuver": {"type": kind, "modifier": modifier, **more},
        "name": name,
        "ref": ref,
        "distance": metres,
    }


START = step("depart", name="High St", bearing_after=350)


@pytest.mark.parametrize(
    ("then", "text"),
    [
        (step("end of road", "left"), "Turn left onto Mill Rd"),
        (step("turn", "right", name=""), "Turn right"),
        (step("continue", "slight left", name="High St"), "Bear left to stay on High St"),
        (step("new name", "slight right", ref="A1"), "Continue onto Mill Rd (A1)"),
        (step("fork", "slight right"), "Keep right onto Mill Rd"),
        (step("off ramp", "slight left", name=""), "Take the exit on the left"),
        (step("roundabout", "right", exit=3), "At the roundabout, take the third exit onto Mill Rd"),
    ],
)
def test_a_manoeuvre_becomes_a_sentence(then, text):
    assert [each.text for each in worded([START, then, step("arrive", metres=0)])] == [
        "Head north on High St",
        text,
    ]


def test_a_step_that_asks_nothing_keeps_its_distance():
    steps = worded([START, step("roundabout", exit=1, metres=20), step("exit roundabout", metres=300)])
    assert [each.distance for each in steps] == [100, 320]
