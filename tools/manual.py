"""The manual as the HTML pages that the ZIP ships, with one for each algorithm."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from pathlib import Path

import markdown

_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #ccc; padding: .3em .6em; text-align: left; vertical-align: top }}
img {{ max-width: 100% }}
pre {{ background: #f4f4f4; padding: .6em; overflow: auto }}
</style>
<p><a href="index.html">ndgis</a> · <a href="tutorial.html">Tutorial</a> ·
<a href="algorithms.html">Algorithms</a></p>
{body}
</html>
"""


def _page(text: str) -> bytes:
    body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
    body = re.sub(r'(href|src)="docs/', r'\1="', body)
    body = re.sub(r'href="algorithms\.md#([\w-]+)"', r'href="ndgis-\1.html"', body)
    body = re.sub(r'href="([\w-]+)\.md', r'href="\1.html', body)
    # The source code is not in the ZIP.
    body = re.sub(r'<a href="\.\./[^"]*">(.*?)</a>', r"\1", body)
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    return _PAGE.format(title=title, body=body).encode()


def files(root: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's name in the manual's folder, and its content."""
    yield "index.html", _page((root / "README.md").read_text(encoding="utf-8"))
    for image in sorted(root.glob("docs/images/*")):
        yield f"images/{image.name}", image.read_bytes()
    for path in sorted(root.glob("docs/*.md")):
        text = path.read_text(encoding="utf-8")
        if path.name == "algorithms.md":
            text, *sections = text.split("\n## ")
            text = text.replace("](#", "](algorithms.md#")
            for section in sections:
                name, _, title, rest = section.split("\n", 3)
                page = f"# {title.strip('*')}\n\n`ndgis:{name}`\n{rest}"
                yield f"ndgis-{name.lower().replace(' ', '-')}.html", _page(page)
        yield f"{path.stem}.html", _page(text)
