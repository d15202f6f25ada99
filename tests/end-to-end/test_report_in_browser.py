"""The report as Chromium lays it out on a phone, with no network."""

import json
import os
import re
import shutil
import subprocess

import pytest

# The report has no script, so a page around it does the looking.
OBSERVER = """<iframe src="out/report.html" width="390" height="800"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, all = (selector) => [...page.querySelectorAll(selector)];
  document.querySelector("pre").textContent = JSON.stringify({
    headings: all("h2").map((each) => each.firstChild.textContent.trim()),
    drawn: all("img").map((each) => each.naturalWidth > 0),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    outside: all("[src], link, script").filter((each) => !each.src?.startsWith("data:")).length,
  });
};
</script>"""
QUIET = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_advice_comes_first_and_every_figure_is_drawn(command):
    command("example", "spa4")
    command("run", "spa4/study.toml")
    observer = command.folder / command.write("observer.html", OBSERVER)
    flags = [*QUIET, f"--user-data-dir={command.folder / 'browser'}"]
    flags += ["--allow-file-access-from-files", *["--no-sandbox"] * (os.geteuid() == 0)]
    words = ["chromium", *flags, "--dump-dom", observer.as_uri()]
    page = subprocess.run(words, capture_output=True, text=True, check=True, timeout=300).stdout
    seen = json.loads(re.search("<pre>(.*?)</pre>", page)[1])
    assert seen["headings"][0] == "Catch advice"
    assert seen["headings"][-2:] == ["Checks", "Provenance"]
    assert len(seen["drawn"]) >= 4
    assert all(seen["drawn"])
    assert (seen["overflow"], seen["outside"]) == (0, 0)
