"""Numbers written in any dialect come back exactly, or the reader asks; it never returns others."""

import csv
import io
from datetime import date
from decimal import Decimal

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from analysis.problems import InputError
from tests.engine.worksheets.support import (
    ods,
    protocol_of,
    read,
    results,
    xlsx,
)

POINTS = [Decimal(text) for text in ("0.0003", "1.125", "25", "1000", "125000")]
PROTOCOL = protocol_of(series=[{"points": [float(point) for point in POINTS]}])
DATE_FORMS = {"%Y-%m-%d": "ymd", "%d.%m.%Y": "dmy", "%Y/%m/%d": "ymd", "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy"}


def decimals(lowest):
    return st.builds(
        lambda digits, places: Decimal(digits).scaleb(-places), st.integers(lowest, 10**7), st.integers(0, 8)
    )


rows = st.lists(
    st.tuples(
        st.sampled_from(POINTS), decimals(-(10**7)), decimals(1), st.dates(date(2000, 1, 1), date(2040, 1, 1))
    ),
    min_size=1,
    unique_by=lambda row: row[0],
)
dialects = st.fixed_dictionaries(
    {
        "container": st.sampled_from([",", ";", "\t", "|", xlsx, ods]),
        "mark": st.sampled_from(".,"),
        "group": st.sampled_from(["", " ", "\xa0", "'", "the other mark"]),
        "power": st.sampled_from(["", "", "E", "×10^"]),
        "minus": st.sampled_from("-−"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "unit": st.sampled_from([("Pa", 0), ("mbar", 2), ("kPa", 3)]),
        "k": st.sampled_from([1, 2]),
        "date": st.sampled_from(list(DATE_FORMS)),
        "order": st.permutations(range(5)),
        "units_row": st.booleans(),
        "surroundings": st.booleans(),
    }
)


def spelt(number, dialect):
    mark = dialect["mark"]
    group = {".": ",", ",": "."}[mark] if dialect["group"] == "the other mark" else dialect["group"]
    text = f"{number:E}".replace("E", dialect["power"]) if dialect["power"] else f"{number:,f}"
    return text.translate({ord("."): mark, ord(","): group, ord("-"): dialect["minus"]})


def written(rows, dialect):
    (unit, power), k = dialect["unit"], dialect["k"]
    names, units = (
        ["point", "value", "u" if k == 1 else "U (k=2)", "date", "remark"],
        ["Pa", unit, unit, "", ""],
    )
    table = (
        [names, units]
        if dialect["units_row"]
        else [[f"{n} [{u}]" if u else n for n, u in zip(names, units, strict=True)]]
    )
    for point, value, u, day in rows:
        numbers = (point, value.scaleb(-power), (k * u).scaleb(-power))
        table.append(
            [*(spelt(number, dialect) for number in numbers), day.strftime(dialect["date"]), "fine; no, good"]
        )
    table = [[row[index] for index in dialect["order"]] for row in table]
    if dialect["surroundings"]:
        table = [["Results, June"], [""] * 5, *table, [""] * 5, ["Checked by the operator"]]
    if callable(dialect["container"]):
        return dialect["container"](Data=table)
    text = io.StringIO()
    csv.writer(
        text, delimiter=dialect["container"], lineterminator=dialect["line_end"], quoting=dialect["quoting"]
    ).writerows(table)
    return text.getvalue().encode(dialect["encoding"])


@settings(max_examples=300)
@given(rows, dialects)
def test_what_was_written_is_what_is_read(rows, dialect):
    # Between commas, 1.000 is always one: no program writes thousands with points there.
    assume((dialect["container"], dialect["mark"], dialect["group"]) != (",", ",", "the other mark"))
    content = written(rows, dialect)
    truth = {
        "decimal": "point" if dialect["mark"] == "." else "comma",
        "date_order": DATE_FORMS[dialect["date"]],
    }
    try:
        worksheet = read(content, protocol=PROTOCOL)
    except InputError as error:
        asked = {problem.question.option for problem in error.problems if problem.question}
        worksheet = read(content, {option: truth[option] for option in asked}, PROTOCOL)
    assert results(worksheet) == [tuple(map(float, row[:3])) for row in rows]
    assert list(worksheet.rows["date"]) == [row[3] for row in rows]
