"""OSRM's manoeuvres as sentences for a driver."""

from collections.abc import Sequence
from typing import Any

from mathheur.problem.travel import Step

_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_TURNS = {
    "left": "Turn left",
    "right": "Turn right",
    "sharp left": "Turn sharp left",
    "sharp right": "Turn sharp right",
    "slight left": "Bear left",
    "slight right": "Bear right",
    "uturn": "Turn round",
}
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")


def worded(steps: Sequence[Any]) -> list[Step]:
    """A leg's steps, with distances in metres. One that asks nothing of the driver joins the one before."""
    result: list[Step] = []
    for step in steps:
        street, metres = _street(step), float(step["distance"])
        text = _sentence(step["maneuver"], street, result[-1].street if result else "")
        if text:
            result.append(Step(text, street, metres))
        elif result:
            result[-1] = result[-1]._replace(distance=result[-1].distance + metres)
    return result if any(step.distance for step in result) else []


def _street(step: Any) -> str:
    name, number = (" ".join(str(step.get(key) or "").split()) for key in ("name", "ref"))
    return f"{name} ({number})" if name and number else name or number


def _sentence(manoeuvre: Any, street: str, before: str) -> str:
    kind, way = manoeuvre["type"], manoeuvre.get("modifier", "")
    side = way.split()[-1] if way.endswith(("left", "right")) else ""
    onto = street and (f" to stay on {street}" if street == before else f" onto {street}")
    if kind in ("arrive", "exit roundabout", "exit rotary"):
        return ""
    if kind == "depart":
        heading = _COMPASS[round(float(manoeuvre["bearing_after"]) / 45) % 8]
        return f"Head {heading}{street and f' on {street}'}"
    if kind in ("roundabout", "rotary", "roundabout turn"):
        if not (number := int(manoeuvre.get("exit", 0))):
            return "Enter the roundabout"
        which = f"the {_ORDINALS[number - 1]} exit" if number <= len(_ORDINALS) else f"exit {number}"
        return f"At the roundabout, take {which}{onto}"
    if way == "uturn":
        return f"Turn round{street and (f' on {street}' if street == before else onto)}"
    if kind == "merge":
        return f"Merge{onto}"
    if kind == "fork":
        return f"Keep {side or 'straight on'}{onto}"
    if kind in ("on ramp", "off ramp"):
        return f"Take the {'exit' if kind == 'off ramp' else 'ramp'}{side and f' on the {side}'}{onto}"
    if way in _TURNS and kind not in ("new name", "notification"):
        return f"{_TURNS[way]}{onto}"
    return f"Continue{onto}" if street and street != before else ""
