import io
import warnings

import pandas as pd
import pytest

import mathheur
from mathheur.formats.bells.changed_table import changed_table, table_suffix
from mathheur.formats.bells.rules import schools_of
from mathheur.problem.bells.options import BellOptions
from mathheur.problem.bells.rules import with_bells
from mathheur.problem.checking.digest import problem_digest


def tables(**columns):
    schools = {"id": ["a", "b"], "name": ["Ash, Old", "Birch"], "x": [0, 1], "y": [0, 1], "bell": "8:10"}
    return {
        "schools": pd.DataFrame(schools | columns),
        "stops": pd.DataFrame({"id": ["p", "q"], "x": 2, "y": [0, 1], "school": ["a", "b"], "students": 5}),
        "fleet": pd.DataFrame({"type": ["bus"], "capacity": 50}),
    }


@pytest.mark.parametrize(
    ("columns", "minutes"),
    [
        ({}, [-15, 0, 15]),
        ({"allowed_bells": "Fixed"}, [0]),
        ({"allowed_bells": "7:45 to 8:20"}, [-25, -10, 0, 5, 10]),
        ({"allowed_bells": "7:40; 8:40-9:00", "bell_step": 600}, [-30, 30, 40, 50]),
        ({"Bell step (min)": 10}, [-10, 0, 10]),
        ({"dismissal": "23:50"}, [-15, 0]),
    ],
)
def test_a_schools_allowed_bells(columns, minutes):
    rules = mathheur.read_bell_rules(tables(**columns), shift=900, step=900)
    assert [shift / 60 for shift in rules.shifts["a"]] == minutes


def test_ties_and_orders_take_names_and_an_order_is_of_bells_even_in_the_afternoon():
    district = tables(tied_to=[None, "Ash, Old"], no_later_than=["birch", None], dismissal=["16:00", "14:00"])
    rules = mathheur.read_bell_rules(district, shift=900)
    assert (rules.tied, rules.ordered) == ((("b", "a"),), (("a", "b"),))
    assert len(list(BellOptions(mathheur.read(district, direction="pm"), rules))) == 3


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("allowed_bells", "soon", "must be fixed, a range"),
        ("allowed_bells", "9:00-8:00", "ends before it starts"),
        ("allowed_bells", "23:00", "past midnight"),
        ("bell_step", 15, "less than a minute"),
        ("bell_step", 1800, "longer than the shift"),
        ("tied_to", "a, cedar", "'cedar' is not among the schools"),
    ],
)
def test_a_bad_rule_names_its_cell_and_does_not_disturb_a_solve(column, cell, cause):
    district = tables(dismissal="15:00", **{column: [None, cell]})
    with pytest.raises(mathheur.InputError, match=f"row 3, column '{column}'.*{cause}"):
        mathheur.read_bell_rules(district, shift=900)
    with warnings.catch_warnings(action="error"):
        assert problem_digest(mathheur.read(district)) == problem_digest(mathheur.read(tables()))


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_the_changed_table_reads_as_the_shifted_problem(tmp_path, suffix):
    times = {"bell": ["8:10", None], "earliest": [None, "07:00:00"], "latest": [None, "7.45"]}
    for name, frame in tables(**times, dismissal=["11:50 am", "1445"]).items():
        path = tmp_path / f"{name}{suffix}"
        if suffix == ".xlsx":
            frame.to_excel(path, index=False)
        else:
            frame.to_csv(path, index=False, sep="\t" if suffix == ".tsv" else ";")
    shifts, schools = {"a": 1230, "b": -900}, schools_of(tmp_path, None)
    wanted = [with_bells(mathheur.read(tmp_path, direction=half), shifts).schools for half in ("am", "pm")]
    (tmp_path / f"schools{table_suffix(schools)}").write_bytes(changed_table(schools, shifts))
    assert [mathheur.read(tmp_path, direction=half).schools for half in ("am", "pm")] == wanted


def test_schools_within_another_table_move_on_every_row(tmp_path):
    rows = "id,x,y,students,School,SX,SY,Bell\np,1,1,5,a,0,0,8:00\nq,2,1,5,a,0,0,8:00\nr,2,2,5,b,3,3,8:00\n"
    (tmp_path / "stops.csv").write_text(rows)
    columns = {"id": "School", "x": "SX", "y": "SY", "bell": "Bell"}
    settings = {"format": 2, "tables": {"schools": {"within": "stops", "columns": columns}}}
    changed = changed_table(schools_of(tmp_path, settings), {"a": 900})
    assert pd.read_csv(io.BytesIO(changed))["Bell"].tolist() == ["8:15", "8:15", "8:00"]
