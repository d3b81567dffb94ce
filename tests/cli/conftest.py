from typing import NamedTuple

import pytest

from mathheur.cli.app import main


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder. An uncaught exception fails the test."""
    monkeypatch.chdir(tmp_path)

    def run_command(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Run(ending.value.code, *capsys.readouterr())

    return run_command


@pytest.fixture
def park(tmp_path):
    """Write a one-school Park folder from rows of `id x y students`."""

    def write(*stops):
        folder = tmp_path / "district"
        folder.mkdir()
        rows = ["{} {} {} S {}".format(*stop.split()) for stop in stops]
        (folder / "Schools.txt").write_text("ID X Y AMEARLY AMLATE\nS 0 0 800 815\n")
        (folder / "Stops.txt").write_text("\n".join(["ID X Y EP_ID STUDENT_COUNT", *rows]), encoding="utf-8")
        return folder

    return write
