"""Lets MkDocs build pages that are written to be read in the repository.

The README becomes the first page. A file outside docs/ that a page links to, such as an example, becomes a page too.
"""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
README = ROOT / "README.md"
#: The target of a link or a picture, up to any anchor.
_TARGET = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def on_files(files: Files, config: Any) -> Files:
    files.append(File.generated(config, "index.md", abs_src_path=str(README)))
    pages = [Path(page.abs_src_path) for page in files.documentation_pages() if page.abs_src_path]
    targets = {(page.parent / link).resolve() for page in pages for link in _TARGET.findall(page.read_text())}
    for path in sorted(targets - {README}):
        if path.is_file() and not path.is_relative_to(DOCS):
            files.append(
                File.generated(config, _address(path), content=_page(path), inclusion=InclusionLevel.NOT_IN_NAV)
            )
    return files


def on_page_markdown(markdown: str, page: Any, config: Any, files: Files) -> str:
    if not page.file.abs_src_path:
        return markdown
    folder, site_folder = Path(page.file.abs_src_path).parent, Path(page.file.src_uri).parent

    def relinked(link: re.Match[str]) -> str:
        return Path(os.path.relpath(_address((folder / link[0]).resolve()), site_folder)).as_posix()

    return _TARGET.sub(relinked, markdown)


def _address(path: Path) -> str:
    """Where a file of the repository is in the site."""
    if path == README:
        return "index.md"
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"files/{path.relative_to(ROOT).as_posix()}.md"


def _page(path: Path) -> str:
    if path.suffix == ".md":
        return path.read_text()
    language = {".py": "python", ".toml": "toml"}.get(path.suffix, "text")
    return f"# `{path.relative_to(ROOT).as_posix()}`\n\n````{language}\n{path.read_text()}````\n"
