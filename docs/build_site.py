"""Build the manual as a site with search: `make site`. A broken link is an error."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from challenge_pages import TIERS, write_tier
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parents[1]
# The site holds these files too, since the pages link to them.
EXTRAS = ["LICENSE", "CITATION.cff", "tests/fixtures/prim.c", "mpb_bench/proofs/checker.py"]
_TIER_LINK = r"| [`challenge/\1`](challenge-\1.md) | 36"


def _commands_apart(block: re.Match[str]) -> str:
    """Give each command a block of its own, so that the copy button takes nothing else."""
    parts = []
    for command, output in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", block[1], re.MULTILINE):
        parts += [f"```sh\n{command}\n```", f"``` {{ .text .no-copy }}\n{output}```"]
    return "\n\n".join(parts)


def for_the_site(page: str) -> str:
    """Make the links relative to one folder, and a code block's file name its title."""
    page = re.sub(r"\]\((?:docs/|\.\./)", "](", page)
    page = page.replace(".ipynb)", ".md)").replace("](LICENSE)", "](LICENSE.txt)")
    page = page.replace("](README.md", "](index.md")
    page = re.sub(r"^\| `challenge/(\w+)` \| 36", _TIER_LINK, page, flags=re.MULTILINE)
    page = re.sub(r"^```console\n(.*?)^```", _commands_apart, page, flags=re.MULTILINE | re.DOTALL)
    return re.sub(r"^```(\w+) (\S+)$", r'```\1 title="\2"', page, flags=re.MULTILINE)


def gather(manual: Path) -> None:
    shutil.rmtree(manual, ignore_errors=True)
    shutil.copytree(ROOT / "docs" / "images", manual / "images")
    pages = {file.name: file for file in ROOT.glob("docs/*.md")}
    pages |= {"index.md": ROOT / "README.md", "CHANGELOG.md": ROOT / "CHANGELOG.md"}
    for name, file in pages.items():
        (manual / name).write_text(for_the_site(file.read_text("utf-8")), "utf-8")
    for name in EXTRAS:
        copy = manual / name.replace("LICENSE", "LICENSE.txt")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy)
    for name in "tables.css", "iframe-worker.js":
        shutil.copy(ROOT / "docs" / name, manual)
    (sorting,) = (ROOT / "mpb_bench" / "analysis" / "report" / "templates").glob("*.js")
    shutil.copy(sorting, manual / "sorting.js")
    for tier in TIERS:
        write_tier(tier, manual)
    (manual / "notebooks").mkdir()
    for file in ROOT.glob("notebooks/*.ipynb"):
        text, resources = MarkdownExporter().from_filename(str(file), {"unique_key": file.stem})
        (manual / "notebooks" / f"{file.stem}.md").write_text(text, "utf-8")
        for name, picture in resources["outputs"].items():
            (manual / "notebooks" / name).write_bytes(picture)


def build(folder: Path) -> Path:
    """Build into `folder/site`, and give that."""
    gather(folder / "build" / "manual")
    if folder != ROOT:
        shutil.copy(ROOT / "mkdocs.yml", folder)
    subprocess.run([sys.executable, "-m", "mkdocs", "build"], cwd=folder, check=True)
    return folder / "site"


if __name__ == "__main__":
    print(build(ROOT) / "index.html")
