"""The manual's commands and examples run, and it leaves out no key."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from bayes_fish.inputs.loading import with_prior_set
from bayes_fish.inputs.settings import Settings
from bayes_fish.inputs.validation import _keys_at, validated

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_studies_are_valid_and_links_lead_somewhere(page):
    for block in blocks(page, "toml"):
        assert validated(with_prior_set(tomllib.loads(block), ROOT, page.name), page.name)
    for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_every_key_of_a_study_is_described():
    text = "".join(
        (ROOT / "docs" / name).read_text(encoding="utf-8")
        for name in ("study-file.md", "data-files.md", "priors.md")
    )
    keys = {key for section in Settings.model_fields for key in _keys_at((section,))}
    assert not keys - set(re.findall(r"\w+", text))


def test_the_walk_through(cli, tmp_path):
    page = ROOT / "docs/your-own-stock.md"
    (tmp_path / "cod.csv").write_text(blocks(page, "csv")[0])
    for line in blocks(page, "sh"):
        done = cli(*shlex.split(line)[1:])
        assert done.returncode == 0, (line, done.stderr)
        if "init" in line:
            (tmp_path / "cod.toml").write_text(blocks(page, "toml")[0])
    assert "80% credible intervals" in (tmp_path / "cod-80/report.html").read_text(encoding="utf-8")


@pytest.mark.quick
def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs/python.md", "python")), names)
    assert names["result"].converged
    assert {"history.pdf", "example"} <= {path.name for path in tmp_path.iterdir()}
