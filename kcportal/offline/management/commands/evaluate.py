from __future__ import annotations

from argparse import ArgumentTypeError
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.core.management import CommandParser

from analysis import InputError, Problem
from analysis.protocol import ESTIMATORS
from analysis.record import ComparisonFolder
from analysis.worksheets import OPTION_FORMS, WorksheetFile, is_option

from ...command import OfflineCommand, read_file
from ...questions import with_answers

if TYPE_CHECKING:
    from analysis.results import Evaluation

REPORT_FILES = {"report.pdf", "report.docx", "results.xlsx", "results.json"}
Answer = tuple[int | None, str, str]  # the step, if it is for one; the option; its value


def answer(text: str) -> Answer:
    name, equals, value = text.partition("=")
    prefix, _, rest = name.partition(":")
    step, name = (int(prefix), rest) if prefix.isdecimal() else (None, name)
    if not equals or not is_option(name):
        names = ", ".join(OPTION_FORMS)
        raise ArgumentTypeError(f"“{text}” is not OPTION=VALUE with one of the options {names}")
    return step, name, value


class Command(OfflineCommand):
    help = "Evaluate a comparison folder, its zip or a results table, with no database or server."
    has_steps = False

    def add_arguments(self, parser: CommandParser) -> None:
        from analysis import TABLES

        methods = ESTIMATORS.names()
        add = parser.add_argument
        add(
            "path",
            metavar="PATH",
            type=Path,
            help="a comparison folder or its zip, a results table, or a folder of certificates",
        )
        add(
            "--method",
            metavar="NAME",
            choices=methods,
            help=f"the reference-value method, if not the protocol's or weighted-mean: {', '.join(methods)}",
        )
        add("--format", choices=("text", "json", "csv"), default="text", help="of what is printed")
        add("--table", choices=TABLES, default="labs", help="what --format csv lists")
        add("--out", metavar="DIR", type=Path, help="also write the report, the results and the archive here")
        add(
            "--extras", action="store_true", help="with --out, add exhibits.zip and each laboratory's summary"
        )
        add(
            "--option",
            metavar="[STEP:]OPTION=VALUE",
            type=answer,
            action="append",
            default=[],
            help="answer a question about a file, as in k=2 or 3:decimal=comma; repeat it for more",
        )

    def handle(self, *args: Any, path: Path, out: Path | None, **options: Any) -> None:
        from analysis import evaluate, read_worksheets, results_csv, results_json

        from ...notices import notice_lines, table_notices

        if options["extras"] and not out:
            raise InputError("--extras needs --out")
        path = Path(path)
        is_table = bool(_certificates(path)) or not (
            path.is_dir() or path.suffix.lower() in (".toml", ".zip")
        )
        self.has_steps = not is_table
        folder = (self.load_table if is_table else self.load_folder)(path, options["option"])
        if options["method"]:
            folder = replace(folder, protocol=folder.protocol.with_method(options["method"]))
        if not folder.files:
            raise InputError(f"{path} has no worksheets in worksheets/, so there is nothing to evaluate")
        for step in folder.protocol.awaited_steps:
            if step.number not in folder.files:
                self.warn(f"Warning: There is no worksheet for step {step.number} ({step.lab}).")
        worksheets = read_worksheets(folder)
        evaluation = evaluate(folder.protocol, worksheets)
        if not any(point.reference or point.pairs for point in evaluation.points):
            causes = (notice.message for notice in evaluation.notices if notice.severity == "error")
            raise InputError("\n".join(["no point has results that can be compared", *dict.fromkeys(causes)]))
        if out:
            self.write_files(Path(out), folder, evaluation, options["extras"])
        if options["format"] == "json":
            self.stdout.write(results_json(evaluation.points).decode())
        elif options["format"] == "csv":
            self.stdout.write(results_csv(evaluation.points, options["table"]))
        else:
            from ...text import evaluation_text

            self.stdout.write(evaluation_text(evaluation))
        self.stdout.flush()
        notices = table_notices(evaluation, worksheets) if is_table else evaluation.notices
        for line in notice_lines(folder.protocol, notices):
            self.warn(line)

    def load_folder(self, path: Path, answers: list[Answer]) -> ComparisonFolder:
        from analysis import PROTOCOL, load_folder
        from analysis.archive import MAX_TOTAL, open_archive

        if path.is_dir() or (path.name == PROTOCOL and path.is_file()):
            return _answered(load_folder(path if path.is_dir() else path.parent), answers)
        content = read_file(path, MAX_TOTAL)
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path}: a protocol is read from the {PROTOCOL} of a folder; give the folder")
        archive = open_archive(content)
        for difference in archive.altered():
            self.warn(f"Warning: {difference}")
        return _answered(archive.folder, answers)

    def load_table(self, path: Path, answers: list[Answer]) -> ComparisonFolder:
        from analysis.archive import MAX_INPUT
        from analysis.worksheets import folder_from_certificates, folder_from_table

        if any(step is not None for step, _, _ in answers):
            raise InputError("a results table has no steps; give the option without a step's number")
        options = {name: value for _, name, value in answers}
        files = (
            WorksheetFile(p.name, read_file(p, MAX_INPUT), options) for p in _certificates(path) or [path]
        )

        def tell(found: Problem) -> None:
            if found.code != "other-name":  # the line on how the table was read says it
                self.warn(f"{found.severity.capitalize()}: {found}")

        if path.is_dir():
            return folder_from_certificates(path.resolve().name, files, tell=tell)
        return folder_from_table(next(files), tell=tell)

    def write_files(self, out: Path, folder: ComparisonFolder, evaluation: Evaluation, extras: bool) -> None:
        from analysis.archive import make_archive
        from analysis.report import build, missing_glyphs

        out.mkdir(parents=True, exist_ok=True)
        files = build(folder, evaluation, only=None if extras else REPORT_FILES)
        files["archive.zip"] = make_archive(folder, evaluation, files, public=False)
        for name, content in files.items():
            (out / name).write_bytes(content)
        for sentence in missing_glyphs(folder):
            self.warn(f"Warning: {sentence}")

    def explain(self, error: InputError) -> str:
        return with_answers(error, has_steps=self.has_steps)


def _certificates(path: Path) -> list[Path]:
    """The XML files of a folder that has no protocol."""
    from analysis import PROTOCOL

    if not path.is_dir() or (path / PROTOCOL).exists():
        return []
    return sorted(file for file in path.iterdir() if file.suffix.lower() == ".xml" and file.name[0] != ".")


def _answered(folder: ComparisonFolder, answers: list[Answer]) -> ComparisonFolder:
    """An answer for one step goes before the folder's own answers, and those before one for all steps."""
    for step, _, _ in answers:
        if step is not None and step not in folder.files:
            raise InputError(f"--option names step {step}, which has no worksheet")

    def given(wanted: int | None) -> dict[str, str]:
        return {name: value for step, name, value in answers if step == wanted}

    files = {n: replace(f, options={**given(None), **f.options, **given(n)}) for n, f in folder.files.items()}
    return replace(folder, files=files)
