import csv
import io
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from django.conf import settings
from django.core.management import CommandError, call_command

from kcportal.offline.terminal import ProgressLine
from tests.portal.site import ROOT

# By hand: the weights are 1/0.03² and 1/0.04², so the mean is 100 with u = 0.024, and χ² = 0.25.
TABLE = "lab,value,u\nTÜBİTAK,99.991,0.03\nВНИИМ,100.016,0.04\n"


@pytest.fixture
def table(tmp_path):
    def write(text=TABLE):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return path

    return write


def run(*arguments):
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def process(tmp_path, *arguments):
    """As on a machine with an ASCII locale, and with a database that cannot be opened."""
    environment = os.environ | {
        "KCPORTAL_DATA_DIR": str(tmp_path / "data"),
        "DATABASE_URL": f"sqlite:///{tmp_path}/nowhere/none",
        "DJANGO_SETTINGS_MODULE": "kcportal.settings",
        "PYTHONIOENCODING": "ascii",
    }
    command = [sys.executable, ROOT / "manage.py", *arguments]
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "data").exists()
    return done


def test_a_table_gives_the_weighted_mean_as_json_csv_and_text(table):
    [point] = json.loads(run("evaluate", table(), "--format", "json"))["points"]
    assert point["reference"]["method"] == "weighted-mean"
    assert (point["reference"]["value"], point["reference"]["u"]) == pytest.approx((100, 0.024))
    assert point["consistency"]["chi2"] == pytest.approx(0.25)
    assert (point["series"], point["point"], point["link"]) == (None, None, None)

    rows = list(csv.DictReader(io.StringIO(run("evaluate", table(), "--format", "csv"))))
    assert {row["lab"]: float(row["U_d"]) for row in rows} == pytest.approx(
        {"TÜBİTAK": 0.036, "ВНИИМ": 0.064}
    )
    [pair] = csv.DictReader(io.StringIO(run("evaluate", table(), "--format", "csv", "--table", "pairs")))
    assert (float(pair["d"]), float(pair["U_d"])) == pytest.approx((-0.025, 0.1))

    lines = [line.split() for line in run("evaluate", table()).splitlines()]
    assert ["ВНИИМ", "100.016", "0.040", "0.016", "0.064", "0.25", "yes"] in lines


def warnings_of(*arguments):
    told = io.StringIO()
    call_command("evaluate", *map(str, arguments), stdout=io.StringIO(), stderr=told, no_color=True)
    return told.getvalue().splitlines()


def test_a_warning_names_its_point_and_no_file_but_the_users(table):
    how, zero, inconsistent = warnings_of(
        table("lab,point/kPa,value,u\nA,5,0,1\nB,5,1,1\nA,10,2,1\nB,10,9,1\n")
    )
    assert how.endswith("4 results from a long table: lab in A; point in B (kPa); value in C; u in D (k = 1)")
    assert inconsistent.startswith("Warning: At 10 kPa: The results are not consistent")
    assert zero.startswith("Warning: At 5 kPa: A: the value is exactly zero")


def test_a_missing_worksheet_is_named(tmp_path):
    folder = shutil.copytree(ROOT / "examples" / "apmp-m-p-k7-1", tmp_path / "folder")
    (folder / "worksheets" / "06-nml-sirim.csv").unlink()
    assert "Warning: There is no worksheet for step 6 (NML-SIRIM)." in warnings_of(folder, "--format", "csv")


def test_inconclusive_passes_make_one_warning_for_each_laboratory():
    told = [line for line in warnings_of(ROOT / "examples" / "ccm-p-k15") if "inconclusive" in line]
    assert len(told) == len({line.split()[1] for line in told}) > 1
    assert all(" Pa: " in line or "at every point" in line for line in told)


def test_a_simulated_uncertainty_of_a_deviation_states_its_error(table):
    def errors(method):
        [point] = json.loads(run("evaluate", table(), "--format", "json", "--method", method))["points"]
        return [lab["monte_carlo_error"] and lab["monte_carlo_error"] / lab["U_d"] for lab in point["labs"]]

    assert errors("weighted-mean") == [None, None]
    assert errors("median-monte-carlo") == pytest.approx([0.01, 0.01], rel=0.5)


def test_the_method_can_be_chosen(table):
    [point] = json.loads(run("evaluate", table(), "--format", "json", "--method", "mean"))["points"]
    assert (point["reference"]["method"], point["reference"]["value"]) == ("mean", pytest.approx(100.0035))


def test_set_gives_a_key_of_the_protocol_to_a_table_and_to_a_folder(table):
    # With the cut-off at the larger uncertainty, the weights are equal.
    [point] = json.loads(run("evaluate", table(), "--format", "json", "--set", "reference.cutoff=0.04"))[
        "points"
    ]
    assert (point["reference"]["value"], point["cutoff"]) == pytest.approx((100.0035, 0.04))
    folder = ROOT / "examples" / "apmp-m-p-k7-1"
    out = run("evaluate", folder, "--format=json", "--method=mean", "--set=reference.coverage_factor=3")
    assert {(p["reference"]["method"], p["coverage_factor"]) for p in json.loads(out)["points"]} == {
        ("mean", 3)
    }
    for path in table(), folder:
        with pytest.raises(CommandError, match=r"reference\.cutof: there is no such setting"):
            run("evaluate", path, "--set", "reference.cutof=1")
    with pytest.raises(CommandError, match="is not KEY=VALUE"):
        run("evaluate", folder, "--set", "reference.cutoff")


def test_djangos_own_options_still_work(table, tmp_path):
    done = process(
        tmp_path, "evaluate", table(), "--settings", "kcportal.settings", "--form", "csv", "-v", "0"
    )
    assert (done.returncode, done.stdout[:13]) == (0, "series,point,")


def test_a_table_is_evaluated_without_the_slow_libraries(table):
    code = "import sys; from kcportal.offline.evaluating import without_django as run; "
    code += "run('kcportal', sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", code, table()], cwd=ROOT, capture_output=True, encoding="utf-8"
    )
    assert "100.000" in done.stdout
    assert not {"django", "pandas", "pint", "scipy", "openpyxl", "typst"} & set(done.stderr.split())


def test_progress_shows_on_a_terminal_alone_and_leaves_nothing_behind():
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for stream, shown in (Terminal(), "\r\r 25%  Point 2\r" + " " * 13 + "\r"), (io.StringIO(), ""):
        line = ProgressLine(stream, delay=0)
        line(0.25, "Point 2")
        line.clear()
        assert stream.getvalue() == shown


def test_an_expanded_uncertainty_needs_its_coverage_factor(table):
    path = table(TABLE.replace(",u\n", ",U\n"))
    with pytest.raises(CommandError, match="--option k=2  k = 2: expanded"):
        run("evaluate", path)
    [point] = json.loads(run("evaluate", path, "--format", "json", "--option", "k=2"))["points"]
    assert point["reference"]["u"] == pytest.approx(0.012)


def test_a_folder_takes_an_answer_for_one_step(tmp_path):
    (tmp_path / "worksheets").mkdir()
    (tmp_path / "comparison.toml").write_text(
        'format = 1\nname = "T"\nlabs = [{name = "A"}, {name = "B"}]\n'
        'steps = [{number = 1, lab = "A"}, {number = 2, lab = "B"}]\n'
    )
    with pytest.raises(CommandError, match="has no worksheets"):
        run("evaluate", tmp_path)
    (tmp_path / "worksheets/1.csv").write_text("value,U\n99.991,0.06\n")
    (tmp_path / "worksheets/2.csv").write_text("value,U\n100.016,0.12\n")
    out = run("evaluate", tmp_path, "--format", "json", "--option", "k=2", "--option", "2:k=3")
    assert [lab["u"] for lab in json.loads(out)["points"][0]["labs"]] == pytest.approx([0.03, 0.04])
    with pytest.raises(CommandError, match="step 7"):
        run("evaluate", tmp_path, "--option", "7:k=2")


def test_out_writes_five_files_and_the_archive_verifies_and_evaluates(tmp_path):
    example, out = settings.EXAMPLES_DIR / "coomet-m-p-k15", tmp_path / "new" / "out"
    printed = run("evaluate", example, "--format", "json", "--out", out)
    names = {"report.pdf", "report.docx", "results.xlsx", "results.json", "archive.zip"}
    assert {path.name for path in out.iterdir()} == names
    assert (out / "results.json").read_text(encoding="utf-8") == printed
    with zipfile.ZipFile(out / "archive.zip") as archive:
        assert archive.read("report/report.pdf") == (out / "report.pdf").read_bytes()
    assert "COOMET.M.P-K15 is verified" in run("verify", out / "archive.zip")
    assert run("evaluate", out / "archive.zip", "--format", "json") == printed

    with zipfile.ZipFile(out / "archive.zip", "a") as archive:
        archive.writestr("später.txt", "x")
    done = process(tmp_path, "verify", out / "archive.zip")
    assert (done.returncode, done.stdout) == (1, "")
    assert "später.txt: the file has no checksum" in done.stderr


def test_it_writes_utf8_and_needs_no_database_or_data_folder(table, tmp_path):
    done = process(tmp_path, "evaluate", table())
    assert done.returncode == 0
    assert "ВНИИМ" in done.stdout


def test_a_refusal_exits_with_2_and_its_cause(table, tmp_path):
    done = process(tmp_path, "evaluate", table(TABLE.replace("0.04", "четыре")), "--format", "json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "четыре" in done.stderr
    assert "C3" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["evaluate", "absent.csv"], "absent.csv: No such file"),
        (["evaluate", "."], "needs a comparison.toml"),
        (["evaluate", "table.csv", "--method", "mode"], "invalid choice"),
        (["evaluate", "table.csv", "--option", "colour=red"], "not OPTION=VALUE"),
        (["evaluate", "table.csv", "--out", "table.csv"], "table.csv: File exists"),
        (["evaluate", "none.csv"], "no point has results that can be compared"),
        (["verify", "table.csv"], "not a zip"),
        (["verify", "."], "is a folder"),
    ],
)
def test_bad_input_is_refused_with_its_cause(table, tmp_path, monkeypatch, arguments, cause):
    table()
    (tmp_path / "none.csv").write_text("lab,value,u,include\nA,1,0.1,no\nB,2,0.1,no\n")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(CommandError, match=cause):
        run(*arguments)
