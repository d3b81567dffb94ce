"""Quick proofs that the students cannot all be given a stop."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from mathheur.problem.model import LARGEST_NUMBER, Problem, Student, stops_in_reach
from mathheur.problem.wording import named


def usable_stops(problem: Problem) -> list[list[str]]:
    """For each student, the stops in reach whose cap holds the whole household."""
    caps = {stop.id: math.inf if stop.max_students is None else stop.max_students for stop in problem.stops}
    return [
        [stop for stop in stops_in_reach(student) if caps[stop] >= student.count]
        for student in problem.students
    ]


def without_a_stop(problem: Problem, usable: Sequence[list[str]]) -> Iterator[str]:
    for student, stops in zip(problem.students, usable, strict=True):
        if not stops:
            yield _why_no_stop(problem, student)


def _why_no_stop(problem: Problem, student: Student) -> str:
    if in_reach := stops_in_reach(student):
        cap = max(problem.stop_by_id[stop].max_students or 0 for stop in in_reach)
        return (
            f"student {student.id} needs room for {student.count}, "
            f"but no stop in reach ({named(in_reach)}) takes more than {cap}"
        )
    if not student.walks:
        return f"student {student.id} has no stop in reach"
    nearest, unit = min(student.walks, key=student.walks.__getitem__), problem.travel.unit
    return (
        f"student {student.id} has no stop in reach: the nearest, {nearest}, is "
        f"{student.walks[nearest]:g} {unit} away, and the limit is {student.max_walk:g} {unit}"
    )


def forced_to_mix(problem: Problem, usable: Sequence[list[str]]) -> Iterator[str]:
    """Where one bus takes everyone at a stop, single load leaves each stop to one school.

    Groups of schools leave it to one group.
    """
    if problem.stop_rule != "one-bus":
        return
    bound_to: dict[str, dict[str, str]] = defaultdict(dict)
    for student, stops in zip(problem.students, usable, strict=True):
        if len(stops) == 1 and problem.stop_by_id[stops[0]].part_of is None:
            bound_to[stops[0]].setdefault(student.school, student.id)
    for stop, students in bound_to.items():
        groups = {problem.school_by_id[school].group: who for school, who in students.items()}
        groups.pop("", None)
        if problem.load == "mixed" and len(groups) > 1:
            yield (
                f"students {named(groups.values())} attend schools of different groups ({named(groups)}) and "
                f'can use only stop {stop}, where one bus takes everyone; see stop_rule = "bus-a-school"'
            )
        elif problem.load == "single" and len(students) > 1:
            yield (
                f"students {named(students.values())} attend different schools and can use only stop {stop}, "
                "where single load lets one school board"
            )


def overcrowded(problem: Problem, usable: Sequence[list[str]], seats: int) -> Iterator[str]:
    """Sets of students who outnumber the room at all the stops they can use, with `seats` on a bus.

    Students flow to a (stop, school) pair, which one bus serves unless the stop is divided, and on to the
    stop, which has a cap. The flow may split a household, so only a shortfall proves anything.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

    counts = np.array([student.count for student in problem.students], dtype=np.int64) * [
        bool(stops) for stops in usable
    ]
    if not 0 < counts.sum() <= LARGEST_NUMBER:  # The flow is counted in 32 bits.
        return
    tails, heads, room = _network(problem, usable, counts, seats)
    source, sink = int(heads.max()) - 1, int(heads.max())
    network = csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1), dtype=np.int32)
    result = maximum_flow(network, source, sink)
    if result.flow_value == counts.sum():
        return
    flow = csr_array(result.flow)
    placed = flow[[source], :].toarray()[0]
    # What the source still reaches is the near side of a minimum cut. Each piece of it is short of room.
    short = np.sort(breadth_first_order((network - flow) > 0, source, return_predecessors=False))[:-1]
    _, pieces = connected_components(network[short, :][:, short], directed=False)
    members: dict[int, list[int]] = defaultdict(list)
    for node, piece in zip(short.tolist(), pieces.tolist(), strict=True):
        if node < len(counts):
            members[piece].append(node)
    for students in members.values():
        stops = list(dict.fromkeys(chain.from_iterable(usable[at] for at in students)))
        caps = [problem.stop_by_id[stop].max_students for stop in stops]
        fit = int(placed[students].sum())
        by_caps = None not in caps and sum(cap or 0 for cap in caps) == fit
        yield (
            f"{counts[students].sum()} students ({named(problem.students[at].id for at in students)}) "
            f"can use only stop{'s' * (len(stops) > 1)} {named(stops)}, with room for {fit}"
            + ("" if by_caps else f" on buses of {seats}")
        )


def _network(
    problem: Problem, usable: Sequence[list[str]], counts: np.ndarray, seats: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Arcs and their capacities. The nodes are the students, the pairs, the stops, a source and a sink."""
    stop_number = {stop.id: at for at, stop in enumerate(problem.stops)}
    school_number = {school.id: at for at, school in enumerate(problem.schools)}
    students, stops = np.arange(len(counts)), np.arange(len(stop_number))
    walker = np.repeat(students, [len(each) for each in usable])
    walked_to = np.array([stop_number[stop] for each in usable for stop in each], dtype=np.int64)
    school = np.array([school_number[student.school] for student in problem.students], dtype=np.int64)
    if problem.stop_rule == "one-bus":
        school[:] = 0
    pairs, pair_of = np.unique(school[walker] * len(stops) + walked_to, return_inverse=True)
    first_pair, first_stop = len(students), len(students) + len(pairs)
    source, plenty = first_stop + len(stops), LARGEST_NUMBER + 1
    caps = [plenty if stop.max_students is None else stop.max_students for stop in problem.stops]
    carried = np.array([seats if stop.part_of is None else plenty for stop in problem.stops])
    stop_of = pairs % len(stops)
    layers = [
        np.broadcast_arrays(source, students, counts),
        np.broadcast_arrays(walker, first_pair + pair_of, plenty),
        np.broadcast_arrays(first_pair + np.arange(len(pairs)), first_stop + stop_of, carried[stop_of]),
        np.broadcast_arrays(first_stop + stops, source + 1, caps),
    ]
    tails, heads, room = (np.concatenate(column).astype(np.int32) for column in zip(*layers, strict=True))
    return tails, heads, room
