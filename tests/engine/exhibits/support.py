import csv
import io
import json
import re
from functools import cache
from pathlib import Path

from analysis import exhibits
from analysis.exhibits import Figure
from analysis.folder import evaluate_folder, load_folder
from analysis.protocol import Protocol
from analysis.record import ComparisonFolder
from analysis.render.csv import table_csv
from analysis.render.html import table_html
from analysis.render.plotly import figure_spec
from analysis.render.svg import draw
from analysis.worksheet import WorksheetFile
from analysis.worksheets import folder_from_table

EXAMPLES = Path(__file__).parents[3] / "examples"
NAMES = sorted(path.parent.name for path in EXAMPLES.glob("*/comparison.toml"))


@cache
def example(name):
    return evaluate_folder(load_folder(EXAMPLES / name))


def evaluated(results, **fields):
    """One point, from {laboratory: (value, u)}, or from a list of such items if a laboratory returns."""
    visits = list(results.items() if isinstance(results, dict) else results)
    protocol = {
        "name": "Simulated",
        "pilot": visits[0][0],
        "measurand": {"quantity": "mass", "symbol": "m", "unit": "g"},
        "labs": [{"name": lab} for lab in dict(visits)],
        "steps": [{"number": number, "lab": lab} for number, (lab, _) in enumerate(visits, 1)],
    }
    files = {
        number: WorksheetFile("results.csv", f"value,u\n{value!r},{u!r}\n".encode())
        for number, (_, (value, u)) in enumerate(visits, 1)
    }
    return evaluate_folder(ComparisonFolder(Protocol.model_validate(protocol | fields), files))


def tabled(text, **settings):
    """From a results table. A setting such as design.drift is written design__drift."""
    file = WorksheetFile(
        "results.csv", "\n".join(line.strip() for line in text.strip().splitlines()).encode()
    )
    dotted = {key.replace("__", "."): value for key, value in settings.items()}
    return evaluate_folder(folder_from_table(file, settings=dotted))


def printed(table):
    """Each row as {heading: the number that a reader sees, or else the text}."""

    def read(text):
        try:
            return float(text.replace("−", "-").replace("\u202f", ""))
        except ValueError:
            return text

    return [dict(zip(headings(table), map(read, cells), strict=True)) for cells in texts(table)]


def headings(table):
    return [str(heading.label) for heading in table.headings]


def texts(table):
    return [[cell.text for cell in row] for row in table.rows]


def row(table, name):
    return next(cells for cells in table.rows if cells[0].text == name)


def exhibits_of(evaluation):
    protocol, point = evaluation.protocol, evaluation.points[-1]
    own = [result for result in evaluation.step_results if result.step == evaluation.step_results[0].step]
    found = [
        exhibits.participants_table(protocol),
        exhibits.devices_table(protocol),
        exhibits.chronology_table(protocol),
        exhibits.step_table(protocol, own),
        *exhibits.step_figures(protocol, own),
        *exhibits.reported_tables(evaluation),
        *exhibits.result_tables(evaluation),
        *exhibits.budget_tables(evaluation, own[0].lab),
        exhibits.stability_table(evaluation),
        exhibits.characterisations_table(evaluation),
        *exhibits.visits_figures(evaluation),
        *exhibits.stability_figures(evaluation, point.series, point.point),
        *exhibits.youden_figures(evaluation, point.series, point.point),
        *exhibits.uncertainty_figures(evaluation),
        exhibits.reference_table(evaluation),
        exhibits.chi_squared_figure(evaluation),
        *exhibits.weights_tables(evaluation),
        *exhibits.unilateral_tables(evaluation),
        *exhibits.en_tables(evaluation),
        exhibits.coverage_verdicts_table(evaluation),
        exhibits.equivalence_figure(evaluation, point),
        exhibits.linked_figure(evaluation, evaluation.points[0]),
        *exhibits.bilateral_figures(evaluation),
        *exhibits.linked_tables(evaluation),
        *exhibits.offset_tables(evaluation),
        *exhibits.parent_tables(evaluation),
        *exhibits.contribution_tables(evaluation),
        *exhibits.normalised_tables(evaluation),
        *exhibits.summary_figures(evaluation),
        *exhibits.lab_figures(evaluation, own[0].lab),
        *exhibits.history_figures(evaluation),
        *exhibits.fitted_rows_tables(evaluation),
        *exhibits.residual_figures(evaluation),
        *exhibits.reference_correlation_tables(evaluation),
        exhibits.correlation_table(evaluation, point),
        exhibits.unilateral_table(evaluation, point) if len(evaluation.points) > 1 else None,
        exhibits.lab_table(evaluation, own[0].lab),
        exhibits.agreement_table(evaluation),
        exhibits.loop_table(evaluation),
        *exhibits.sensitivity_tables(evaluation, own[0].lab),
        exhibits.artefact_table(evaluation),
        exhibits.pairwise_matrix(evaluation, point),
    ]
    return [exhibit for exhibit in found if exhibit]


def assert_all_render(found):
    assert len({exhibit.key for exhibit in found}) == len(found)
    for exhibit in found:
        if isinstance(exhibit, Figure):
            json.dumps(figure_spec(exhibit), allow_nan=False)
            assert "nan" not in re.sub(r">[^<]*<", "", draw(exhibit).svg)
        else:
            assert not {"nan", "inf", "None"} & {cell.text for row in exhibit.rows for cell in row}
            assert table_html(exhibit).count("<tr>") == len(exhibit.rows) + 1
            assert len({len(line) for line in csv.reader(io.StringIO(table_csv(exhibit)))}) == 1
