"""The manual's examples, run as a reader would run them. `...` in their output stands for any text."""

import doctest
import inspect
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

import mathheur
from mathheur.cli.progress import COMPILE_NOTICE
from mathheur.methods.hybrid import algorithm

ROOT = Path(__file__).parent.parent.parent
MANUAL = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for pattern in ("*.md", "docs/**/*.md", "instances/README.md", "experiments/README.md")
    for path in sorted(ROOT.glob(pattern))
}
PAGES = [page for page, text in MANUAL.items() if re.search("```(console|pycon)", text)]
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


@pytest.mark.filterwarnings("ignore::mathheur.InputWarning")  # One example shows a notice.
@pytest.mark.parametrize("page", PAGES)
def test_the_examples_do_what_they_show(run, instances, page):
    shutil.copytree(instances, "instances")
    text, names, examples = MANUAL[page], {}, 0
    for lead, language, block in BLOCK.findall(text):
        if language == "console":
            run_console(run, block)
        elif language == "pycon":
            run_python(page, block, names)
        elif name := re.search(r"`([\w/]+\.(?:txt|csv|json|toml))`", lead):
            Path(name[1]).parent.mkdir(exist_ok=True)
            with Path(name[1]).open(
                "a" if lead.startswith("Add this row") else "w", encoding="utf-8"
            ) as file:
                file.write(block)
        examples += language in ("console", "pycon")
    assert examples == text.count("```console") + text.count("```pycon") > 0
    for picture in re.findall(r"!\[[^]]*\]\(([\w-]+\.png)\)", text):
        if f'savefig("{picture}"' in text and os.environ.get("MATHHEUR_PICTURES"):
            shutil.copy(picture, (ROOT / page).with_name(picture))


def blocks(page, language):
    return [block for _, each, block in BLOCK.findall(MANUAL[page]) if each == language]


def readme_commands(block):
    lines = re.findall(r"\.venv/bin/mathheur (.*)", blocks("README.md", "sh")[block])
    return [shlex.split(line, comments=True) for line in lines]


def test_the_readmes_first_commands_fit_a_screen_and_end_in_a_report(run, instances):
    shutil.copytree(instances, "instances")
    solve, report = readme_commands(0)
    solved = run(*solve, "--iterations", 100)
    assert solved.out.startswith("riverside: ") and len(solved.out.splitlines()) < 24
    assert solved.code == run(*report).code == 0
    assert Path("report/report.html").is_file()


def test_the_readmes_commands_for_researchers_work(run, instances):
    shutil.copytree(instances, "instances")
    exact, ils_sp, (compare, definition, *rest) = readme_commands(1)
    assert "7 buses, proved optimal" in run(*exact, "--iterations", 2000).out
    assert "7 buses" in run(*ils_sp).out
    # The comparison itself takes a minute, so it is only validated.
    assert "32 runs to do" in run(compare, ROOT / definition, *rest, "--dry-run").out


@pytest.mark.parametrize("page", ["docs/benchmarks.md", "docs/papers.md"])
def test_the_commands_that_measure_are_valid(run, public_data, page):
    (command,) = blocks(page, "sh")
    _, _, compare, definition, *rest = command.split()
    assert run(compare, ROOT / definition, *rest, "--dry-run").code == 0


def test_the_peers_example_is_a_valid_method(run, instances):
    shutil.copytree(instances / "one-school", "school")
    head = 'format = 1\n[[instances]]\npath = "school"\n'
    Path("study.toml").write_text(head + "".join(blocks("docs/research/peers.md", "toml")))
    assert run("compare", "study.toml", "--out", "runs", "--dry-run").code == 0


@pytest.mark.skipif(not shutil.which("osrm-extract"), reason="OSRM's programs are not on PATH")
def test_the_roads_examples_plan_a_town(run, public_data, monkeypatch, tmp_path):
    monkeypatch.setenv("MATHHEUR_CACHE", str(tmp_path / "cache"))
    for name in ("harrisburg.osm.pbf", "county.osm.pbf"):
        shutil.copy(public_data / "osm/harrisburg.osm.pbf", name)
    generate, solve = (line.split()[1:] for line in blocks("docs/planning/roads.md", "sh")[-1].splitlines())
    assert run(*generate).code == run(*solve, "--iterations", 100).code == 0
    Path("roads.toml").write_text("".join(blocks("docs/planning/roads.md", "toml")))
    assert "county.osm.pbf" in run("solve", "town", "--settings", "roads.toml", "--iterations", 100).out


@pytest.mark.parametrize("page", MANUAL)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", MANUAL[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", [page for page in MANUAL if page != "docs/references.md"])
def test_cited_works_are_in_the_references(page):
    works = re.findall(r"^- (.*?) \((\d{4})\)", MANUAL["docs/references.md"], re.MULTILINE)
    # The last name before a year, as in "Dang et al. (2019)" or "(Ryan and Foster, 1981)".
    for name, year in re.findall(r"([A-Z][\w-]+)(?: et al\.)?(?: \(|, )((?:19|20)\d\d)\)", MANUAL[page]):
        assert any(name in authors and year == published for authors, published in works), (name, year)


@pytest.mark.parametrize("page", [page for page in MANUAL if "adding-a-move" not in page])
def test_named_source_files_exist(page):
    """The page on adding a move is left out, because it names a file that its reader writes."""
    for name in re.findall(r"`(\w+/[\w/]+\.py)`", MANUAL[page]):
        assert (ROOT / name).exists() or list(ROOT.glob(f"mathheur/**/{name}")), name


def test_the_pseudocode_has_the_default_methods_steps_in_order():
    steps = re.findall(r"(\w+)\(\)", blocks("docs/method.md", "text")[0])
    called = re.findall(r"^ +(?:search\.)?(\w+)\(", inspect.getsource(algorithm.solve), re.MULTILINE)
    assert steps == called


def test_the_architecture_page_lists_the_sub_packages():
    (tree,) = blocks("docs/contributing/architecture.md", "text")
    for package, lines in re.findall(r"^(\w+)/\n((?:  .*\n)+)", tree, re.MULTILINE):
        folders = {path.parent.name for path in ROOT.glob(f"mathheur/{package}/*/__init__.py")}
        assert set(re.findall(r"^  (\w+)/", lines, re.MULTILINE)) == folders, package


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/reference/python-api.md").read_text(encoding="utf-8")
    for name in mathheur.__all__:
        assert getattr(mathheur, name) and re.search(rf"`{name}[`(]", page), name
    assert not hasattr(mathheur, "PlanarTravel")


def test_every_part_is_documented():
    from mathheur import parts

    page = (ROOT / "docs/research/parts.md").read_text(encoding="utf-8")
    methods = [name for name in vars(parts.Search) if not name.startswith("_")]
    catalogues = [*parts.MOVES, *parts.CONSTRUCTIONS, *parts.PERTURBATIONS, *parts.ORDERS, *parts.EVALUATIONS]
    for name in [*parts.__all__, *methods, *catalogues]:
        assert re.search(rf"`{name}[`(]", page), name
