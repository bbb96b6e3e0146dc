"""The command `evaluate`. It imports what a run needs as it goes, since start-up is most of a table's
time."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis import TABLES, InputError, Problem
from analysis.protocol import ESTIMATORS

from .questions import with_answers
from .terminal import REFUSED, ProgressLine, cause_of, read_file, utf8_streams

if TYPE_CHECKING:
    from analysis.record import ComparisonFolder
    from analysis.results import Evaluation

HELP = "Evaluate a comparison folder, its zip or a results table, with no database or server."
REPORT_FILES = {"report.pdf", "report.docx", "results.xlsx", "results.json"}
Answer = tuple[int | None, str, str]  # the step, if it is for one; the option; its value


def add_arguments(parser: ArgumentParser) -> None:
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
        choices=ESTIMATORS,
        help="the reference-value method, if not the protocol's or weighted-mean: %(choices)s",
    )
    add(
        "--set",
        metavar="KEY=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="set a dotted key of comparison.toml, as in reference.cutoff=ccpr; repeat it for more",
    )
    add("--format", choices=("text", "json", "csv"), default="text", help="of what is printed")
    add("--table", choices=TABLES, default="labs", help="what --format csv lists")
    add("--out", metavar="DIR", type=Path, help="also write the report, the results and the archive here")
    add(
        "--extras",
        action="store_true",
        help="with --out, add exhibits.zip and each laboratory's summary and DCC",
    )
    add(
        "--option",
        metavar="[STEP:]OPTION=VALUE",
        type=_answer,
        action="append",
        default=[],
        help="answer a question about a file, as in k=2 or 3:decimal=comma; repeat it for more",
    )


def without_django(program: str, arguments: Sequence[str]) -> int | None:
    """Run the command and give its exit status. None if an argument is not its own, as Django's are."""
    parser = ArgumentParser(f"{program} evaluate", description=HELP, allow_abbrev=False)
    add_arguments(parser)
    own = {option for action in parser._actions for option in action.option_strings}
    if any(argument.startswith("-") and argument.partition("=")[0] not in own for argument in arguments):
        return None
    with utf8_streams():
        options = vars(parser.parse_args(arguments))
        try:
            Run(options, sys.stdout, lambda text: print(text, file=sys.stderr)).evaluate()
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            print(f"CommandError: {cause_of(error)}", file=sys.stderr)
            return REFUSED
    return 0


class Run:
    """One run with these parsed options. Results go to `out`, and `warn` is given each line of a warning."""

    def __init__(self, options: Mapping[str, Any], out: Any, warn: Callable[[str], None]) -> None:
        self.options, self.path, self.out, self._warn = options, Path(options["path"]), out, warn
        self.progress = ProgressLine(sys.stderr)

    def warn(self, text: str) -> None:
        self.progress.clear()
        self._warn(text)

    def evaluate(self) -> None:
        from analysis import evaluate, read_worksheets

        if self.options["extras"] and not self.options["out"]:
            raise InputError("--extras needs --out")
        is_table = bool(_certificates(self.path)) or not (
            self.path.is_dir() or self.path.suffix.lower() in (".toml", ".zip")
        )
        try:
            folder = self._table() if is_table else self._folder()
            worksheets = read_worksheets(folder, progress=self.progress)
            evaluation = evaluate(folder.protocol, worksheets, progress=self.progress)
            _require_results(evaluation)
            if self.options["out"]:
                self._write_files(Path(self.options["out"]), folder, evaluation)
            self.progress(1, "Writing the results")
            text = self._results(evaluation)
        except InputError as error:
            raise InputError(with_answers(error, has_steps=not is_table)) from None
        finally:
            self.progress.clear()
        self.out.write(text)
        self.out.flush()
        if evaluation.notices:
            from .notices import notice_lines, table_notices

            notices = table_notices(evaluation, worksheets) if is_table else evaluation.notices
            for line in notice_lines(folder.protocol, notices):
                self.warn(line)

    def _results(self, evaluation: Evaluation) -> str:
        from analysis import results_csv, results_json

        if self.options["format"] == "json":
            return results_json(evaluation.points).decode()
        if self.options["format"] == "csv":
            return results_csv(evaluation.points, self.options["table"])
        from .text import evaluation_text

        return evaluation_text(evaluation)

    def _table(self) -> ComparisonFolder:
        from analysis.archive import MAX_INPUT
        from analysis.worksheets import WorksheetFile, folder_from_table

        if any(step is not None for step, _, _ in self.options["option"]):
            raise InputError("a results table has no steps; give the option without a step's number")
        answers = {name: value for _, name, value in self.options["option"]}
        method = {"reference.method": self.options["method"]} if self.options["method"] else {}
        settings, paths = method | dict(self.options["set"]), _certificates(self.path) or [self.path]
        files = (WorksheetFile(path.name, read_file(path, MAX_INPUT), answers) for path in paths)
        if not self.path.is_dir():
            return folder_from_table(next(files), tell=self._tell, settings=settings)
        from analysis.worksheets import folder_from_certificates

        return folder_from_certificates(self.path.resolve().name, files, tell=self._tell, settings=settings)

    def _tell(self, found: Problem) -> None:
        if found.code != "other-name":  # the line on how the table was read says it
            self.warn(f"{found.severity.capitalize()}: {found}")

    def _folder(self) -> ComparisonFolder:
        folder = _answered(self._opened(), self.options["option"])
        protocol = folder.protocol
        if self.options["method"]:
            protocol = protocol.with_method(self.options["method"])
        if self.options["set"]:
            protocol = protocol.with_settings(dict(self.options["set"]))
        if not folder.files:
            raise InputError(f"{self.path} has no worksheets in worksheets/, so there is nothing to evaluate")
        for step in protocol.awaited_steps:
            if step.number not in folder.files:
                self.warn(f"Warning: There is no worksheet for step {step.number} ({step.lab}).")
        return replace(folder, protocol=protocol)

    def _opened(self) -> ComparisonFolder:
        from analysis import PROTOCOL, load_folder

        path = self.path
        if path.is_dir() or (path.name == PROTOCOL and path.is_file()):
            return load_folder(path if path.is_dir() else path.parent)
        from analysis.archive import MAX_TOTAL, open_archive

        content = read_file(path, MAX_TOTAL)
        if path.suffix.lower() == ".toml":
            raise InputError(f"{path}: a protocol is read from the {PROTOCOL} of a folder; give the folder")
        archive = open_archive(content)
        for difference in archive.altered():
            self.warn(f"Warning: {difference}")
        return archive.folder

    def _write_files(self, out: Path, folder: ComparisonFolder, evaluation: Evaluation) -> None:
        from analysis.archive import archive_aside
        from analysis.report import build_aside, missing_glyphs

        out.mkdir(parents=True, exist_ok=True)
        self.progress.begin("Building the report")
        only = None if self.options["extras"] else REPORT_FILES
        files = build_aside(folder, evaluation, only=only, progress=self.progress)
        self.progress.begin("Packing the archive")
        files["archive.zip"] = archive_aside(folder, evaluation, files, public=False)
        for name, content in files.items():
            with (out / name).open("wb") as file:
                file.writelines(content.parts())
        for sentence in missing_glyphs(folder):
            self.warn(f"Warning: {sentence}")


def _certificates(path: Path) -> list[Path]:
    """The XML files of a folder that has no protocol."""
    from analysis import PROTOCOL

    if not path.is_dir() or (path / PROTOCOL).exists():
        return []
    return sorted(file for file in path.iterdir() if file.suffix.lower() == ".xml" and file.name[0] != ".")


def _require_results(evaluation: Evaluation) -> None:
    if not any(point.reference or point.pairs for point in evaluation.points):
        causes = (notice.message for notice in evaluation.notices if notice.severity == "error")
        raise InputError("\n".join(["no point has results that can be compared", *dict.fromkeys(causes)]))


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise ArgumentTypeError(f"“{text}” is not KEY=VALUE, as in reference.cutoff=0.03")
    return key.strip(), value.strip()


def _answer(text: str) -> Answer:
    from analysis.worksheets import OPTION_FORMS, is_option

    name, equals, value = text.partition("=")
    prefix, _, rest = name.partition(":")
    step, name = (int(prefix), rest) if prefix.isdecimal() else (None, name)
    if not equals or not is_option(name):
        names = ", ".join(OPTION_FORMS)
        raise ArgumentTypeError(f"“{text}” is not OPTION=VALUE with one of the options {names}")
    return step, name, value


def _answered(folder: ComparisonFolder, answers: list[Answer]) -> ComparisonFolder:
    """The folder with these answers.

    An answer for one step goes before the folder's own answers, and those before one for all steps.
    """
    for step, _, _ in answers:
        if step is not None and step not in folder.files:
            raise InputError(f"--option names step {step}, which has no worksheet")

    def given(wanted: int | None) -> dict[str, str]:
        return {name: value for step, name, value in answers if step == wanted}

    files = {n: replace(f, options={**given(None), **f.options, **given(n)}) for n, f in folder.files.items()}
    return replace(folder, files=files)
