"""The examples of docs/api.md and docs/archive.md, run as they are written."""

import re
import shutil
import subprocess
import sys

import pytest

from analysis.archive import make_archive
from analysis.folder import evaluate_folder, load_folder
from tests.portal.site import ROOT


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("sh")), reason="needs curl and a shell")
def test_the_examples_run_against_the_demo(site):
    site.serve("--demo")
    token = next(
        account["token"]
        for account in site.demo_accounts()
        if (account["comparison"], account["role"]) == ("simulated-rotor-loops", "pilot")
    )
    environment = site.environment | {"SITE": site.url, "TOKEN": token, "no_proxy": "127.0.0.1"}

    def run(*command):
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    reading, submitting = (run("sh", "-ec", block) for block in blocks("api.md", "sh"))
    assert '"count":9' in reading
    assert "\ngauge,25,LNE," in reading
    assert '"step":10,"revision":1' in submitting
    frames, notebook = (run(sys.executable, "-c", block) for block in blocks("api.md", "python"))
    assert "METAS" in frames
    assert "Lab F" in frames
    assert "method='median'" in notebook
    assert "NML-SIRIM" in notebook


def test_the_archives_example_runs(tmp_path, monkeypatch, capsys):
    folder = load_folder(ROOT / "examples" / "apmp-m-p-k7-1")
    (tmp_path / "archive.zip").write_bytes(make_archive(folder, evaluate_folder(folder), {}, public=True))
    monkeypatch.chdir(tmp_path)
    [block] = blocks("archive.md", "python")
    exec(block, {})
    assert capsys.readouterr().out == "APMP.M.P-K7.1 []\n"
