"""results.csv, the summaries and the page."""

import re

import pandas as pd
import pytest

from mathheur.experiment.output.folder import write_outputs
from mathheur.experiment.output.results import Results
from mathheur.experiment.records import Experiment
from tests.experiment.test_output import bounded, cite, failed, front, run

NAMES = ["<b>", "a|b", "$x_1$", "50%", "[\\&"]
FRAMES = [name for name in vars(Results) if not name.startswith("_") and name != "text"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    runs = [
        run(
            name,
            case,
            value=100 + at,
            algorithm="mip",
            stops=9 + size,
            group="<i>",
            environment={"cpu": case},
        )
        for at, name in enumerate(NAMES)
        for size, case in enumerate(NAMES[:2])
    ]
    runs += [run("x", buses=None, value=None, status="crash", reason="no file '/home/me/data/x.txt'\nat all")]
    runs += [front("$^$", (0.1, 5, 90), (0.5, 3, 70))]
    references = cite(balance=0.5, buses=3, distance=70, citation="Roe & <Doe>")
    folder = tmp_path_factory.mktemp("output")
    write_outputs(Experiment(title="<script>", runs=runs, references=references, missing=2), folder)
    return folder


def test_the_csv_has_a_row_a_run(folder):
    rows = pd.read_csv(folder / "results.csv", dtype=str)
    assert len(rows) == 12
    assert rows.loc[2, ["format", "method", "buses", "cpu"]].tolist() == ["1", "a|b", "3", "<b>"]
    assert rows.reason[10] == "no file '/home/me/data/x.txt'\nat all"


def test_the_markdown_is_escaped_and_portable(folder):
    text = (folder / "summary.md").read_text(encoding="utf-8")
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        assert len({re.sub(r"\\.", "", line).count("|") for line in table.splitlines()}) == 1
    for words in (
        r"\<b>",
        r"\$x_1\$",
        "no file 'x.txt' at all",
        "2 runs still to do",
        "differ in cpu",
        "Roe &",
    ):
        assert words in text
    assert "Peak MB" not in text


def test_the_bound_of_a_run_without_a_plan_and_its_start_up_are_shown(tmp_path):
    proved = {"bound_buses": 7, "bound_objective": 80, "seconds": 5, "startup_seconds": 2}
    runs = [run("mip", buses=None, value=None, status="no plan", **proved), bounded()]
    write_outputs(Experiment(title="T", runs=runs), tmp_path)
    assert "| no plan | 7 / 80 | 5.00 | 2.00 |" in (tmp_path / "summary.md").read_text(encoding="utf-8")
    assert "Gap over time" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_latex_is_escaped(folder):
    text = (folder / "summary.tex").read_text(encoding="utf-8")
    for words in (r"\$x\_1\$", r"50\%", r"a\textbar{}b", r"{[}\textbackslash{}\&", r"\textless{}b"):
        assert words in text
    for columns, body in re.findall(r"begin\{tabular\}\{(\w+)\}(.*?)\\end", text, re.DOTALL):
        rows = [line for line in body.splitlines() if line.endswith(r"\\")]
        assert {row.count(" & ") for row in rows} == {len(columns) - 1}


@pytest.mark.parametrize("width", [1300, 400])
def test_the_page_works_offline_in_a_browser(browser, folder, width):
    page, faults = browser.new_page(viewport={"width": width, "height": 900}), []
    url = (folder / "report.html").as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: request.url == url or faults.append(request.url))
    page.goto(url)
    assert page.inner_text("h1") == "<script>"
    assert [
        name[1:].strip() for name in page.locator(".legend").first.locator("li").all_text_contents()
    ] == NAMES
    titles = {"Convergence", "Performance profiles", "Time and quality against size", "Fronts"}
    assert set(page.locator("figure h3").all_inner_texts()) == titles
    assert page.locator("figure:has(svg):has(figcaption)").count() == page.locator("figure").count()
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert not faults


@pytest.mark.parametrize(
    ("runs", "words"),
    [
        ([], "There are no runs"),
        ([failed("mip"), failed("b", "d")], "killed"),
        ([run()], "100"),
        ([run(name, buses=0, value=0, seconds=0, stops=0, bound_objective=0) for name in "ab"], "1/1"),
        ([run("mip", value=0, seconds=None), run("b", value=5), run("mip", "d", stops=900)], "b †"),
        ([run(front=[{"buses": 3, "longest_ride": 60}])], "Hypervolume"),
    ],
    ids=["empty", "all failed", "one run", "zeros", "above zero", "two objectives"],
)
@pytest.mark.filterwarnings("error")
def test_odd_experiments_are_reported(tmp_path, runs, words):
    experiment = Experiment(title="T", runs=runs, references=cite(buses=0, distance=0))
    write_outputs(experiment, tmp_path)
    results = Results(experiment)
    assert all("group" in getattr(results, name) for name in FRAMES)
    for text in (
        results.text(),
        *((tmp_path / name).read_text("utf-8") for name in ("summary.md", "report.html")),
    ):
        assert words in text
        assert not re.search(r"\b(nan|None|inf)\b", text)


def test_results_csv_holds_no_formula(tmp_path):
    runs = [run("=2+2", "@case\r=1", value=100, group="-x", environment={"+cpu": "=3"})]
    write_outputs(Experiment(title="t", runs=runs), tmp_path)
    (row,) = pd.read_csv(tmp_path / "results.csv").to_dict("records")
    assert [row[key] for key in ("method", "case", "group", "'+cpu")] == ["'=2+2", "'@case\n=1", "'-x", "'=3"]
    assert Results(Experiment(title="t", runs=runs)).runs["method"].tolist() == ["=2+2"]
