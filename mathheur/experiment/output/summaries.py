"""summary.md and summary.tex."""

from collections.abc import Iterator

from mathheur.experiment.output import preamble
from mathheur.experiment.output.case_tables import case_tables, operator_table
from mathheur.experiment.output.display_table import DisplayTable
from mathheur.experiment.output.markup import latex, latex_table, markdown, markdown_table
from mathheur.experiment.output.method_tables import describe, method_tables
from mathheur.experiment.records import Experiment
from mathheur.experiment.statistics.analysis import Analysis


def markdown_summary(experiment: Experiment, analyses: list[Analysis]) -> str:
    return "\n\n".join(filter(None, _markdown_blocks(experiment, analyses))) + "\n"


def _markdown_blocks(experiment: Experiment, analyses: list[Analysis]) -> Iterator[str]:
    yield f"# {markdown(experiment.title)}"
    yield from map(markdown, experiment.description.split("\n\n"))
    yield from (f"**{markdown(warning)}**" for warning in preamble.warnings(experiment))
    if experiment.runs:
        yield markdown_table(preamble.setup_table(experiment))
    if environment := preamble.environment_line(experiment):
        yield f"Run with: {markdown(environment)}."
    for analysis in analyses:
        yield f"## {markdown(analysis.group.name)} ({describe(analysis)})"
        for table in _tables(analysis):
            yield f"### {table.title}\n\n{markdown_table(table)}"
    if (failures := preamble.failure_table(experiment)).rows:
        yield f"## Failures\n\n{markdown_table(failures)}"
    if citations := preamble.citations(analyses):
        yield "## Sources\n\n" + "\n".join(f"- {markdown(citation)}" for citation in citations)


def latex_summary(experiment: Experiment, analyses: list[Analysis]) -> str:
    return "\n\n".join(_latex_blocks(experiment, analyses)) + "\n"


def _latex_blocks(experiment: Experiment, analyses: list[Analysis]) -> Iterator[str]:
    yield (
        f"% {latex(experiment.title)}\n"
        + r"% Needs \usepackage[T1]{fontenc} and \usepackage{booktabs,adjustbox}."
    )
    yield from map(latex, preamble.warnings(experiment))
    if experiment.runs:
        environment = preamble.environment_line(experiment)
        caption = f"{experiment.title}: methods and limits" + f". Run with: {environment}" * bool(environment)
        yield latex_table(preamble.setup_table(experiment), caption)
    for analysis in analyses:
        for table in _tables(analysis):
            yield latex_table(table, f"{table.title}: {analysis.group.name} ({describe(analysis)})")
        yield r"\clearpage"  # LaTeX holds only so many floats.
    if (failures := preamble.failure_table(experiment)).rows:
        yield latex_table(failures, failures.title)
    yield from (f"Source: {latex(citation)}." for citation in preamble.citations(analyses))


def _tables(analysis: Analysis) -> list[DisplayTable]:
    operators = [operator_table(analysis)] if analysis.operators else []
    return [*method_tables(analysis), *case_tables(analysis), *operators]
