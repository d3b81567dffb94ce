"""The files that show an experiment."""

from pathlib import Path

from mathheur.experiment.output.analysis import analyse
from mathheur.experiment.output.page import page_text
from mathheur.experiment.output.results import Results
from mathheur.experiment.output.summaries import latex_summary, markdown_summary
from mathheur.experiment.records import Experiment
from mathheur.storage.atomic import make_folder, write_text


def write_outputs(experiment: Experiment, folder: Path) -> None:
    """Write results.csv, summary.md, summary.tex and report.html."""
    make_folder(folder)
    write_text(folder / "results.csv", Results(experiment).runs.to_csv(index=False, lineterminator="\n"))
    analyses = analyse(experiment)
    write_text(folder / "summary.md", markdown_summary(experiment, analyses))
    write_text(folder / "summary.tex", latex_summary(experiment, analyses))
    write_text(folder / "report.html", page_text(experiment, analyses))
