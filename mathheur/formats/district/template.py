"""A small filled district, for a user to type over."""

import io
import os
from pathlib import Path

from mathheur.formats.district.reader import SETTINGS_FILE, input_files
from mathheur.formats.district.settings import FORMAT
from mathheur.formats.district.tables.finder import SUFFIXES
from mathheur.formats.tabular.cells import is_number
from mathheur.problem.errors import fault
from mathheur.storage.outputs import write_files

_TABLES = {
    "schools": """id,name,lat,lon,bell,dismissal
HIGH,Central High School,41.3241,-98.4052,7:45,14:30
ELEM,Oak Park Elementary,41.3122,-98.4306,8:40,15:25
""",
    "stops": """id,name,lat,lon
S1,Main St & 1st Ave,41.3352,-98.4421
S2,Main St & 9th Ave,41.3398,-98.4203
S3,Lake Rd & Hill St,41.3011,-98.3954
S4,Lake Rd & Park Ave,41.2968,-98.4147
""",
    "students": """id,name,address,lat,lon,school,max_walk,door_to_door,wheelchair
P1,Ada Reed,12 Main St,41.3359,-98.4433,HIGH,,no,no
P2,Ben Reed,12 Main St,41.3359,-98.4433,ELEM,0.4,no,no
P3,Cleo Park,95 9th Ave,41.3421,-98.4191,HIGH,,no,no
P4,Dev Shah,7 Hill St,41.3025,-98.3941,ELEM,0.4,no,no
P5,Eva Lund,240 Lake Rd,41.2975,-98.4102,HIGH,,no,no
P6,Finn Cole,3 Orchard Ln,41.3087,-98.4512,ELEM,,yes,yes
""",
    "fleet": """type,capacity,count,depot,wheelchair_places
standard,54,2,YARD,0
lift-bus,16,1,YARD,2
""",
    "depots": """id,name,lat,lon
YARD,Bus Yard,41.3305,-98.3898
""",
}
_SETTINGS = f"""# The rules of your district. Times are in seconds. A line that begins with # is a comment.
format = {FORMAT}

unit = "km"            # or "miles": of walks, distances and the speed
max_walk = 0.8         # for students with no max_walk of their own
max_ride = 2700        # the longest ride
# max_extra_ride = 900 # no ride is more than this much longer than the direct one
before_bell = 1500     # buses arrive this long before the bell, or later
bell_margin = 300      # students are off the bus this long before the bell
after_dismissal = 900  # buses leave within this long after dismissal
load = "mixed"         # or "single": students of two schools never ride together
stop_rule = "bus-a-school"   # or "one-bus": one bus takes everyone at a stop, whatever their school
# trips_a_school = 2   # a bus may bring a school this many loads
# ride_weight = 1      # drive this many units more to save one student-hour aboard

boarding = {{ base = 20, per_student = 3, per_wheelchair = 240 }}    # at a stop
unloading = {{ base = 60, per_student = 2, per_wheelchair = 120 }}   # at a school
shared_calls = "everywhere"   # a bus halts once for all who board at one point

# Travel is estimated from the straight line, unless there is a travel table or osrm is set.
speed = 30             # units an hour
detour = 1.3           # a drive is this many times the straight line
# osrm = "county.osm.pbf"   # a map file, or the URL of an OSRM server

# Remove the stops table to have stops proposed from the students' homes.
# To read a file that you already have, say what it calls things:
#
# [tables.students]
# file = "enrolment.xlsx"
# columns = {{ id = "Student Number", school = "Campus", door_to_door = "Pickup" }}
# values.door_to_door = {{ home = "yes", corner = "no" }}
"""


def write_template(target: Path) -> list[Path]:
    """Write a folder of CSV files or an .xlsx workbook, with its settings. Nothing is replaced."""
    if target.suffix.lower() == ".xlsx":
        folder, files, others = target.parent, {target: _workbook()}, []
    elif target.suffix.lower() in (*SUFFIXES, ".toml"):
        raise fault(target, None, "give a folder, or a name that ends in .xlsx")
    else:
        files = {target / f"{name}.csv": text.encode() for name, text in _TABLES.items()}
        # The template's tables would hide, or mix with, those of a district that is there.
        folder, others = target, input_files(target) if target.is_dir() else []
    files[folder / SETTINGS_FILE] = _SETTINGS.encode()
    for path in (*files, *others):
        if os.path.lexists(path):
            raise fault(path, None, "it exists, and nothing is replaced; choose another folder")
    write_files(folder, {path.name: data for path, data in files.items()}, "init")
    return list(files)


def _workbook() -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in _TABLES.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for line in text.splitlines():
            sheet.append([float(cell) if is_number(cell) else cell or None for cell in line.split(",")])
        for column in sheet.columns:
            header = column[0]
            header.font = Font(bold=True)
            style = sheet.column_dimensions[header.column_letter]
            style.width = 3 + max(len(str(cell.value or "")) for cell in column)
            # As text, an id keeps its leading zeros.
            if header.value in ("id", "school", "type", "depot"):
                for each in (style, *column):
                    each.number_format = "@"
    book.save(data)
    return data.getvalue()
