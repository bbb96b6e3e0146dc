"""A known table, written in random mixes of layout, vocabulary, unit, coverage and number format.

It comes back with the same numbers, or the reader asks. MIX_CASES=20000 makes a longer run.
"""

import csv
import io
import os
import random
from decimal import Decimal

import pytest

from analysis.problems import InputError
from tests.engine.worksheets.support import ods, table_rows

# Laboratory, point, value, standard, expanded and relative uncertainty, the word before a unit, and a mean.
LANGUAGES = [
    "Lab|Nominal value|Value|Standard uncertainty|Expanded uncertainty|Relative standard uncertainty|in|Mean",
    "participant code|point|x|u|U|u_rel|in|Weighted mean of all",
    "Institute|Set point|Measured value|Std. unc.|Exp. unc.|Rel. std. unc.|in|Reference value",
    "Laboratoire|Valeur nominale|Résultat|Incertitude-type|Incertitude "
    "élargie|Incertitude-type relative|en|Moyenne",
    "Labor|Nennwert|Messwert|Standardunsicherheit|Erweiterte Messunsicherheit|rel. "
    "Standardunsicherheit|in|Mittelwert",
    "Laboratorio|Valor nominal|Resultado|Incertidumbre típica|Incertidumbre "
    "expandida|Incertidumbre típica relativa|en|Promedio",
    "Laboratório|Ponto|Valor medido|Incerteza padrão|Incerteza expandida|Incerteza padrão relativa|em|Média",
    "Istituto|Valore nominale|Risultato|Incertezza tipo|Incertezza "
    "estesa|Incertezza tipo relativa|in|Media pesata",
    "Участник|Номинал|Результат|Стандартная неопределённость|Расширенная "
    "неопределённость|Отн. стандартная неопределённость|в|Среднее",
    "实验室|标称值|测量结果|标准不确定度|扩展不确定度|相对标准不确定度|/|平均值",
    "機関名|公称値|測定値|標準不確かさ|拡張不確かさ|相対標準不確かさ|/|平均値",
]
# The value's unit, and a thousandth of it.
UNITS = [
    ("g", "mg"),
    ("V", "mV"),
    ("mm", "µm"),
    ("kΩ", "Ω"),
    ("mg/kg", "µg/kg"),
    ("kBq/g", "Bq/g"),
    ("K", "mK"),
]
LABS = ["NORTH", "Lab B", "Süd-Institut", "NMI/7", "L04", "East Lab"]
LAYOUTS = [
    "long",
    "long",
    "by point",
    "by point in two rows",
    "by lab",
    "by lab in two rows",
    "blocks",
    "sheets",
]


class Mix:
    def __init__(self, seed):
        chance = self.chance = random.Random(seed)
        self.lab, self.point, value, standard, expanded, relative, word, self.mean = chance.choice(
            LANGUAGES
        ).split("|")
        self.unit, small = chance.choice(UNITS)
        self.labs, self.points = chance.sample(LABS, 3), chance.sample([2, 15, 40, 250], 2)
        self.truth = {
            (lab, point): (
                Decimal(chance.randrange(10_000, 900_000)) / 10_000,
                Decimal(chance.randrange(11, 99)) / 10_000,
            )
            for lab in self.labs
            for point in self.points
        }
        self.layout, self.form = (
            chance.choice(LAYOUTS),
            chance.choice(["u", "u", "U", "U and k", "relative", "±", "()", "note"][: 7 + (seed % 3 == 0)]),
        )
        self.mark, self.power = chance.choice(".,"), chance.random() < 0.2
        self.scale = chance.choice([1, 1000]) if self.form in ("u", "U", "U and k", "note") else 1
        frame = chance.choice(
            ["{} ({})", "{} [{}]", "{} / {}", f"{{}} {word} {{}}", "{}, {}", "{}\n{}", "{}\n({})"]
        )
        coverage = chance.choice([" (k=2)", ", k = 2", " (2σ)", "\n(k = 2)"])
        own = small if self.scale > 1 else self.unit
        shout = str.upper if standard != "u" and chance.random() < 0.2 else str

        def with_unit(name, unit):
            return frame.format(shout(name), unit)

        first = with_unit(value, self.unit)
        self.headings = {
            "u": [first, with_unit(standard, own)],
            "U": [first, with_unit(expanded, own) + coverage],
            "U and k": [first, with_unit(expanded, own), "k"],
            "relative": [first, with_unit(relative, "%")],
            "±": [first + coverage],
            "()": [first],
            "note": [first, standard],
        }[self.form]
        self.note = [[f"{standard} {word} {own}"]] * (self.form == "note")

    def number(self, x):
        return (f"{x:E}" if self.power else f"{x:f}").replace(".", self.mark)

    def cells(self, lab, point):
        x, u = self.truth[lab, point]
        if self.form in ("±", "()"):
            text = f"{x:.4f} ± {2 * u:.4f}" if self.form == "±" else f"{x:.4f}({u * 10_000:.0f})"
            return [text.replace(".", self.mark)]
        stated = {"U": [2 * u], "U and k": [3 * u], "relative": [round(100 * u / x, 14)]}.get(self.form, [u])
        return [self.number(x), self.number(stated[0] * self.scale), *["3"] * (self.form == "U and k")]

    def sheets(self):
        labs, points, layout = self.labs, self.points, self.layout
        if layout == "long":
            rows = [[self.lab, f"{self.point} (Hz)", *self.headings, "Remark"]]
            rows += [[lab, point, *self.cells(lab, point), "ok"] for point in points for lab in labs]
            rows += [[self.mean, points[-1], *self.cells(labs[0], points[0]), ""]] * self.chance.randrange(2)
            order = self.chance.sample(range(len(rows[0])), len(rows[0]))
            return {"Data": [[row[index] for index in order] for row in rows]}
        if layout in ("blocks", "sheets"):
            blocks = {
                f"{p} Hz": [[self.lab, *self.headings], *([lab, *self.cells(lab, p)] for lab in labs)]
                for p in points
            }
            stacked = [row for name, rows in blocks.items() for row in ([f"{self.point}: {name}"], *rows, [])]
            return blocks if layout == "sheets" else {"Data": stacked}
        if "point" in layout:
            first, labels = self.lab, [f"{point} Hz" for point in points]
            rows = [[lab, *(cell for point in points for cell in self.cells(lab, point))] for lab in labs]
        else:
            first, labels = f"{self.point} (Hz)", labs
            rows = [[point, *(cell for lab in labs for cell in self.cells(lab, point))] for point in points]
        if "two rows" in layout:
            upper = ["", *(cell for label in labels for cell in (label, *[""] * (len(self.headings) - 1)))]
            return {"Data": [upper, [first, *self.headings * len(labels)], *rows]}
        return {
            "Data": [[first, *(f"{label} {heading}" for label in labels for heading in self.headings)], *rows]
        }

    def content(self):
        title = [["Simulated comparison"], []] * self.chance.randrange(2)
        sheets = {name: [*title, *rows, [], *self.note] for name, rows in self.sheets().items()}
        if len(sheets) > 1 or self.chance.random() < 0.2:
            return ods(**sheets)
        text = io.StringIO()
        csv.writer(text, delimiter=self.chance.choice(";\t,")).writerows(sheets["Data"])
        return text.getvalue()


def test_any_mix_gives_the_same_numbers_or_seldom_a_question():
    cases, asked = int(os.environ.get("MIX_CASES", 400)), 0
    for seed in range(cases):
        mix = Mix(seed)
        content = mix.content()
        try:
            rows, _ = table_rows(content)
        except InputError as error:
            if not any(problem.question for problem in error.problems):
                pytest.fail(f"case {seed} is refused: {error}\n{content}")
            asked += 1
            continue
        found = {(row["lab"], row["point"]): (row["value"], row["u"]) for row in rows}
        expected = {key: pytest.approx(tuple(map(float, own)), rel=1e-9) for key, own in mix.truth.items()}
        assert (found, {row["unit"] for row in rows}) == (expected, {mix.unit}), f"case {seed}\n{content}"
    assert 0 < asked < cases / 10
