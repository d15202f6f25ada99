"""The docs' links lead somewhere, and their studies and programs run."""

import re
import shutil
import subprocess
import sys

import pytest

from shoal.cli.example import EXAMPLES
from tests.files import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language, *pages):
    texts = ((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    return [code for text in texts for code in re.findall(rf"```{language}\n(.*?)```", text, re.S)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("method", ["decision-table", "area-total", "yield-per-recruit"])
def test_the_studies_run(client, tmp_path, method):
    (study,) = blocks("toml", f"methods/{method}.md")
    (tmp_path / "study.toml").write_text(study)
    results = client.run_study(tmp_path / "study.toml", tmp_path / "out")
    assert not any(result.failed_checks for result in results.values())


@pytest.mark.slow
def test_the_programs_run(command):
    shutil.copy(EXAMPLES / "spa4" / "series.csv", command.folder)
    program = "\n".join(blocks("python", "interfaces.md", "biomass-fits.md", "methods/report.md"))
    options = {"cwd": command.folder, "env": command.env, "text": True}
    assert "exploitation" in subprocess.check_output([sys.executable, "-c", program], **options)
