"""Departures from the protocol, and likely slips, warn without blocking."""

import pytest

from analysis.engine import evaluate
from tests.engine.worksheets.support import (
    CLEAN,
    DIRECT,
    TABLE,
    ods,
    places,
    protocol_of,
    read,
    rotor_protocol,
    saved,
    unzipped,
    warnings_of,
    xlsx_book,
    zipped,
)

STRICT = rotor_protocol(
    point_relative=0.1, temperature_min=20, temperature_max=24, runs=2, repeats=2, separate_days=True
)


def readings():
    """Rows 2 to 9: two runs, two points, two repeats."""
    return [
        {"date": f"2007-06-1{run}", "run": run, "point": point, "p": point, "u_p": point / 1000, "T": 296.15}
        | {"u_T": 0.3, "DCR": 4e-4 * point * (1 + repeat / 1000), "RD": 1e-7, "u_RD": 1e-9}
        for run in (1, 2)
        for point in (0.01, 1)
        for repeat in (run, run + 2)
    ]


def warnings_for(rows, protocol=STRICT):
    text = "\n".join(",".join(map(str, row)) for row in [rows[0], *(row.values() for row in rows)])
    return warnings_of(read(text, protocol=protocol))


def test_a_worksheet_within_the_protocol_has_no_warning():
    rows = readings()
    rows[0] |= {"p": 0.011, "T": 297.15}  # on the very limits
    assert warnings_for(rows) == []


@pytest.mark.parametrize(
    ("change", "code", "cell", "words"),
    [
        ({"p": 1.12}, "off-nominal", "D4", "12 % above the nominal 1 Pa; the protocol allows 10 %"),
        ({"T": 297.65}, "temperature", "F4", "24.5 °C is above the protocol's 24 °C"),
        ({"T": 292.15}, "temperature", "F4", "19 °C is below"),
        ({"date": "2007-07-01"}, "outside-step", "A4", "after the step's end, 2007-06-30"),
        ({"date": "2007-05-31"}, "outside-step", "A4", "before the step's start"),
        ({"date": "2007-06-12"}, "same-day", "A6", "the runs 1, 2 share the day 2007-06-12"),
        ({"DCR": 0}, "placeholder-zero", "H4", "exactly zero"),
        ({"DCR": 4e-3}, "magnitude", "H4", "about 10 times the other readings"),
        ({"DCR": 4e-7}, "magnitude", "H4", "about 1/1000 of the other readings"),
        ({"u_p": 1}, "magnitude", "E4", "about 1000 times"),
    ],
)
def test_one_departure(change, code, cell, words):
    rows = readings()
    rows[2] |= change
    found = warnings_for(rows)
    assert places(found) == [(code, cell)]
    assert words in found[0].message


def test_too_few_runs_and_repeats():
    assert [p.message for p in warnings_for(readings()[:4])] == ["1 run, where the protocol asks for 2"]
    assert places(warnings_for(readings()[:6])) == [("too-few-runs", "B4")]
    assert places(warnings_for(readings()[:7])) == [("too-few-repeats", "B8")]


def test_an_empty_tolerance_is_not_checked():
    rows = readings()[:3]
    rows[2] |= {"p": 1.2, "T": 300}
    assert warnings_for(rows, rotor_protocol()) == []


def test_a_block_pasted_twice():
    assert [(p.code, p.row) for p in warnings_for(readings() + readings()[:4])] == [("copied-rows", 10)]


def result_warnings(values, u=0.01):
    points = [1, 3, 10, 30, 100][: len(values)]
    text = "point,value,u\n" + "".join(f"{p},{v},{u}\n" for p, v in zip(points, values, strict=True))
    return places(warnings_of(read(text, protocol=protocol_of(series=[{"points": points}]))))


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([1.01, 3.02, 10.1, 30.1, 100.2], []),
        ([1.01, 3.02, 101, 30.1, 100.2], ["B4"]),
        ([1.01, 3.02, 10.1, 30.1, 10.02], ["B6"]),
        ([1010, 3.02, 10.1], ["B2"]),
        ([980.53, 98.053, 980.54, 980.53], ["B3"]),
        ([0.001, -0.03, 0.002, 0.04, 0.0003], []),
        ([17.6, 181, 230], []),
        ([0.00101, 0.00302, 0.0101], ["B2"]),
    ],
    ids=[
        "sound",
        "ten times",
        "a tenth at the end",
        "a thousand times",
        "constant",
        "scatter around zero",
        "a steep curve",
        "wrong unit",
    ],
)
def test_a_result_among_its_neighbours(values, cells):
    assert result_warnings(values) == [("magnitude", cell) for cell in cells]


def test_a_hidden_row_counts_and_is_pointed_out():
    book = xlsx_book(Data=TABLE)
    book["Data"].row_dimensions[3].hidden = True
    members = unzipped(ods(Data=TABLE))
    head, _, tail = members["content.xml"].rpartition(b"<table:table-row>")
    filtered = zipped({"content.xml": head + b'<table:table-row table:visibility="filter">' + tail})
    for content in saved(book), filtered:
        worksheet = read(content)
        assert len(worksheet.rows) == 2
        assert [(p.code, p.row) for p in warnings_of(worksheet)] == [("hidden-rows", 3)]


def test_warnings_reach_the_pilot():
    worksheets = [read(CLEAN, step=1), read(CLEAN.replace("100.25", "0"))]
    notices = [notice for notice in evaluate(DIRECT, worksheets).notices if notice.code == "placeholder-zero"]
    assert [(notice.lab, notice.step) for notice in notices] == [("Lab A", 2)]
    assert "cell B2" in notices[0].message
