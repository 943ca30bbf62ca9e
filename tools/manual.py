"""The manual as the HTML pages that the ZIP ships, with one for each algorithm."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import markdown

from tools import samples

_PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<style>
body {{ font: 16px/1.5 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #ccc; padding: .3em .6em; text-align: left; vertical-align: top }}
img {{ max-width: 100% }}
pre {{ background: #f4f4f4; padding: .6em; overflow: auto }}
</style>
<p><a href="index.html">ndgis</a> · <a href="task-index.html">Tasks</a> ·
<a href="algorithms.html">Algorithms</a> · <a href="samples.zip">Sample data</a></p>
{body}
</html>
"""


def _name_of(path: str) -> str:
    """In the manual's folder, of a file of the project. The pages lie side by side."""
    name = path.removeprefix("docs/").replace("tasks/", "task-")
    return re.sub(r"\.md$", ".html", name)


def _page(text: str, folder: str) -> bytes:
    """`folder` is the one of the project that the links in `text` start from."""

    def relink(link: re.Match[str]) -> str:
        attribute, target, anchor = link.groups("")
        name = _name_of(posixpath.normpath(posixpath.join(folder, target)))
        if name == "algorithms.html" and anchor:
            name, anchor = f"ndgis-{anchor[1:]}.html", ""
        return f'{attribute}="{name}{anchor}"'

    body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
    # The source code is not in the ZIP.
    body = re.sub(
        r'<a href="(?:\.\./)?(?:include/|examples/|CONTRIBUTING)[^"]*">(.*?)</a>', r"\1", body
    )
    body = re.sub(r'(href|src)="([^"#:]+)(#[^"]*)?"', relink, body)
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    return _PAGE.format(title=title, body=body).encode()


def _samples() -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in samples.files().items():
            # Without a date, so that each build gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def files(root: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's name in the manual's folder, and its content."""
    yield "index.html", _page((root / "README.md").read_text(encoding="utf-8"), "")
    yield "samples.zip", _samples()
    for image in sorted(root.glob("docs/images/*")):
        yield f"images/{image.name}", image.read_bytes()
    for path in sorted(root.glob("docs/**/*.md")):
        text, source = path.read_text(encoding="utf-8"), path.relative_to(root)
        if path.name == "algorithms.md":
            text, *sections = text.split("\n## ")
            text = text.replace("](#", "](algorithms.md#")
            for section in sections:
                name, _, title, rest = section.split("\n", 3)
                page = f"# {title.strip('*')}\n\n`ndgis:{name}`\n{rest}"
                yield f"ndgis-{name.lower().replace(' ', '-')}.html", _page(page, "docs")
        yield _name_of(source.as_posix()), _page(text, source.parent.as_posix())
