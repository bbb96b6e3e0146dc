"""Time and memory of reading a worksheet, and of refusing one that is beyond the limits.

Each case runs in a process of its own, so its peak memory is its own. The baseline is the bare parser
(pandas for CSV, python-calamine for xlsx) on the same bytes, which checks and converts nothing.
"""

from __future__ import annotations

import io
import json
import random
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from analysis.problems import InputError
from analysis.protocol import Protocol
from analysis.worksheet import WorksheetFile
from analysis.worksheets.grid.sheet import MAX_BYTES, MAX_ROWS

RUNS = {"CSV": 5, "xlsx": 1}  # the quickest counts
POINTS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0]
HEADINGS = ["date", "run", "point", "device", "p", "u_p", "T [K]", "u_T", "DCR", "RD", "u_RD"]
PROTOCOL = {
    "name": "Simulated rotors",
    "preset": "ccm-p-k15",
    "pilot": "Lab P",
    "series": [{"points": POINTS}],
    "devices": [{"name": "SRG1"}, {"name": "SRG2"}],
    "labs": [{"name": "Lab P"}],
    "steps": [{"number": 1, "lab": "Lab P"}],
}
_ODS = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table"))


def readings(count: int) -> Iterator[list[Any]]:
    chance = random.Random(1)
    yield list(HEADINGS)
    for row in range(count):
        point, run = POINTS[row // 2 % len(POINTS)], 1 + 2 * row // count
        p = point * chance.gauss(1, 0.005)
        numbers = [p, point / 1000, chance.gauss(295.5, 0.1), 0.3, 4e-4 * p + 2e-7, 2e-7, 3e-10]
        yield [f"2024-03-0{run}", run, point, f"SRG{1 + row % 2}", *(float(f"{x:.5g}") for x in numbers)]


def as_csv(rows: Iterable[list[Any]]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_xlsx(rows: Iterable[list[Any]], far: tuple[int, int] | None = None) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if far:
            sheet.write(*far, 1)
    return content.getvalue()


def as_zip(name: str, chunks: Iterable[bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package, package.open(name, "w") as member:
        for chunk in chunks:
            member.write(chunk)
    return content.getvalue()


def repeated_ods(rows: int, columns: int) -> bytes:
    cell = f'table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"'
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell {cell}/></table:table-row>'
    return as_zip(
        "content.xml", [f"<office:body {_ODS}><table:table>{row}</table:table></office:body>".encode()]
    )


def beyond_the_limits() -> Iterator[tuple[str, bytes]]:
    yield "CSV over 20 MB", b"1" * (MAX_BYTES + 1)
    yield "CSV of 5 million rows", b"1,2\n" * 5_000_000
    yield "CSV of 10 million columns", b"1," * 10_000_000
    yield "xlsx with one far cell", as_xlsx(readings(350), far=(1_048_575, 16_383))
    yield "xlsx of one row too many", as_xlsx([row] for row in range(MAX_ROWS + 2))
    yield "zip bomb of 500 MB", as_zip("xl/workbook.xml", [b" " * 2**20] * 500)
    yield "ods of 100 million repeated cells", repeated_ods(MAX_ROWS, 500)


def measure(content: bytes, how: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "worksheet"
        path.write_bytes(content)
        command = [sys.executable, "-m", "benchmarks.reader", how, str(path)]
        return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def run_case(how: str, path: str) -> None:
    import openpyxl  # noqa: F401  (loaded before the clock starts, like the others)
    import pandas as pd
    from python_calamine import CalamineWorkbook

    from analysis.worksheets.read import read_worksheet

    protocol, content = Protocol.model_validate(PROTOCOL), Path(path).read_bytes()
    start, outcome = time.process_time(), "read"
    if how == "reader":
        try:
            read_worksheet(protocol, 1, WorksheetFile("worksheet", content))
        except InputError as error:
            outcome = error.problems[0].code
    elif content.startswith(b"PK"):
        CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    else:
        pd.read_csv(io.BytesIO(content))
    seconds = time.process_time() - start
    # Linux only. Unlike getrusage, this does not count the parent's memory.
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
    print(json.dumps({"seconds": seconds, "peak": peak, "outcome": outcome}))


def main() -> None:
    print(
        "| File | Rows | MB | CPU s | µs a row | Peak MB | Bare parser, "
        "CPU s | Ratio |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for name, save in ("CSV", as_csv), ("xlsx", as_xlsx):
        for count in (350, 20_000, MAX_ROWS):
            content = save(readings(count))
            runs = [(measure(content, "reader"), measure(content, "bare")) for _ in range(RUNS[name])]
            ours, bare = (min(own, key=lambda run: run["seconds"]) for own in zip(*runs, strict=True))
            if ours["outcome"] != "read":
                raise SystemExit(f"{name} of {count} rows was refused: {ours['outcome']}")
            print(
                f"| {name} | {count:,} | {len(content) / 2**20:.2f} | {ours['seconds']:.3f} "
                f"| {1e6 * ours['seconds'] / count:.0f} | {ours['peak']:.0f} | {bare['seconds']:.3f} "
                f"| {ours['seconds'] / bare['seconds']:.1f} |"
            )
    print("\n| Beyond the limits | Refused as | CPU s | Peak MB |\n|---|---|--:|--:|")
    for name, content in beyond_the_limits():
        ours = measure(content, "reader")
        print(f"| {name} | {ours['outcome']} | {ours['seconds']:.2f} | {ours['peak']:.0f} |")


if __name__ == "__main__":
    run_case(*sys.argv[1:]) if sys.argv[1:] else main()
