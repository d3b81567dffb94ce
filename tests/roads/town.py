"""An invented town: a grid of streets 222 m apart on the equator, a one-way street and an island."""

from mathheur.roads.travel import road_travel

SIDE = 6
BLOCK_KM = 0.222


def corner(across, up):
    return round(10 + 0.002 * across, 6), round(0.002 * up, 6)


def town_xml():
    streets = {f"Row {up}": [(across, up) for across in range(SIDE)] for up in range(SIDE)}
    streets |= {f"Avenue {across}, North": [(across, up) for up in range(SIDE)] for across in range(SIDE)}
    streets["Island Road"] = [(8, 2), (8, 3), (8, 4)]
    ids = {node: number for number, node in enumerate(sorted(set().union(*streets.values())), 1)}
    lines = [
        '<node id="{}" lon="{}" lat="{}"/>'.format(number, *corner(*node)) for node, number in ids.items()
    ]
    for number, (name, nodes) in enumerate(streets.items(), 1):
        tags = {"highway": "residential", "name": name, "oneway": "yes" if name == "Row 2" else "no"}
        lines.append(f'<way id="{number}">')
        lines += [f'<nd ref="{ids[node]}"/>' for node in nodes]
        lines += [*(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items()), "</way>"]
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])


def travel_on(osrm, points, **options):
    labels = [f"stop {number}" for number in range(len(points))]
    defaults = {"unit": "km", "max_snap": 250, "time_factor": 1}
    return road_travel(points, labels, osrm=str(osrm), **defaults | options)


def map_xml(*ways):
    """A way is its tags, then its corners."""
    ids = {node: number for number, node in enumerate(sorted({node for way in ways for node in way[1:]}), 1)}
    lines = ['<node id="{}" lon="{}" lat="{}"/>'.format(number, *corner(*at)) for at, number in ids.items()]
    for number, (tags, *nodes) in enumerate(ways, 1):
        lines += [f'<way id="{number}">', *(f'<nd ref="{ids[node]}"/>' for node in nodes)]
        lines += [
            f'<tag k="{key}" v="{value}"/>' for key, value in ({"highway": "residential"} | tags).items()
        ]
        lines.append("</way>")
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])
