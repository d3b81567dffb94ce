"""A district's report, from its map file to the driver's sheet in Chromium."""

import mathheur
from tests.helpers.village import map_file
from tests.roads.town import corner

STOPS = {"Close": (4.6, 0.95, "no"), "Across": (1.5, 2.05, "yes"), "Plain": (1.5, 0.95, "no")}


def place(across, up):
    return "{1},{0}".format(*corner(across, up))


def test_a_sheet_flags_the_dead_end_and_the_crossing_and_names_the_streets(engine, browser, tmp_path):
    """A grid of streets, where Row 1 runs on into a dead end."""
    streets = {f"Row {up}": [corner(across, up) for across in range(4 + 2 * (up == 1))] for up in range(4)}
    streets |= {f"Avenue {across}": [corner(across, up) for up in range(4)] for across in range(4)}
    osm = map_file(
        tmp_path, [({"highway": "residential", "name": name}, own) for name, own in streets.items()]
    )
    district = tmp_path / "district"
    district.mkdir()
    stops = (f"{name},{place(across, up)},S,2,{crossing}\n" for name, (across, up, crossing) in STOPS.items())
    (district / "stops.csv").write_text("id,lat,lon,school,students,crossing\n" + "".join(stops))
    (district / "schools.csv").write_text(f"id,lat,lon,bell\nS,{place(0.5, 0.05)},8:00\n")
    (district / "fleet.csv").write_text("type,capacity\nbus,20\n")
    problem = mathheur.read(district, osrm=str(osm))
    visits = (*(mathheur.Visit("stop", name) for name in STOPS), mathheur.Visit("school", "S"))
    page = browser.new_page()
    page.goto(mathheur.write_report(problem, mathheur.Plan((mathheur.Route(visits),)), tmp_path).as_uri())
    assert page.locator("#preview .stop .place").all_inner_texts() == [
        "Stop Close\nDead end: turn round",
        "Stop Across\nStudents may cross the road",
        "Stop Plain",
    ]
    assert "Row 2" in page.inner_text("#preview .way >> nth=0")
    assert sorted(page.evaluate("streetsByKind.street.map((street) => street.name)")) == sorted(streets)
