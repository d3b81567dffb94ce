"""The manual's examples, run as a reader would run them. `...` in their output stands for any text."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import mathheur
from mathheur.cli.progress import COMPILE_NOTICE

ROOT = Path(__file__).parent.parent.parent
PAGES = [
    "README.md",
    "docs/command-line.md",
    "docs/python-api.md",
    "docs/district-files.md",
    "docs/experiments.md",
    "docs/formats.md",
    "docs/fronts.md",
    "docs/planning.md",
    "docs/parts.md",
    "docs/published-methods.md",
    "docs/report.md",
]
# A block, and the paragraph before it, which names the file that a `text` or `json` block shows.
BLOCK = re.compile(r"^([^\n]*)\n\n```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_console(run, block):
    command, _, expected = block.partition("\n")
    code = re.search(r"# exits (\d)", command)
    result = run(*shlex.split(command.removeprefix("$ mathheur "), comments=True))
    output = result.err.replace(COMPILE_NOTICE + "\n", "") + result.out
    assert result.code == (int(code[1]) if code else 0), output
    assert doctest.OutputChecker().check_output(expected, output, doctest.ELLIPSIS), output


def run_python(page, block, names):
    example = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append, clear_globs=False).failed, report
    names.update(example.globs)


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_do_what_they_show(run, instances, page):
    shutil.copytree(instances, "instances")
    text, names, examples = (ROOT / page).read_text(encoding="utf-8"), {}, 0
    for lead, language, block in BLOCK.findall(text):
        if language == "console":
            run_console(run, block)
        elif language == "pycon":
            run_python(page, block, names)
        elif name := re.search(r"`([\w/]+\.(?:txt|csv|json|toml))`", lead):
            Path(name[1]).parent.mkdir(exist_ok=True)
            Path(name[1]).write_text(block)
        examples += language in ("console", "pycon")
    assert examples == text.count("```console") + text.count("```pycon") > 0


def test_the_readmes_first_commands_end_in_a_report(run, instances):
    shutil.copytree(instances, "instances")
    solve, report = re.findall(r"\.venv/bin/mathheur (.*)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert run(*solve.split(), "--iterations", 100).code == run(*report.split()).code == 0
    assert Path("report/report.html").is_file()


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")
    for name in mathheur.__all__:
        assert getattr(mathheur, name) and re.search(rf"`{name}[`(]", page), name
    assert not hasattr(mathheur, "PlanarTravel")


def test_every_part_is_documented():
    from mathheur import parts

    page = (ROOT / "docs/parts.md").read_text(encoding="utf-8")
    methods = [name for name in vars(parts.Search) if not name.startswith("_")]
    catalogues = [*parts.MOVES, *parts.CONSTRUCTIONS, *parts.PERTURBATIONS, *parts.ORDERS, *parts.EVALUATIONS]
    for name in [*parts.__all__, *methods, *catalogues]:
        assert re.search(rf"`{name}[`(]", page), name
