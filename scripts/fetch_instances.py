"""Gets the public benchmark instances from their repositories, at fixed commits and with checksums. It needs Git."""

import csv
import gzip
import hashlib
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

import cyclopts
from conversions import convert
from harness import DATA, PUBLISHED

#: Git must neither ask for a password nor fetch large files that no instance needs.
_QUIET_GIT = {"GIT_TERMINAL_PROMPT": "0", "GIT_LFS_SKIP_SMUDGE": "1"}


class Source(NamedTuple):
    """A row of instances.csv: one file of a repository, and the instance that is made from it."""

    file: str
    repository: str
    path: str
    conversion: str
    sha256: str


class DownloadError(Exception):
    """A repository or one of its files could not be had."""


def main(*sets: str, into: Path = DATA, remote: str = "https://github.com/{}", tables: Path = PUBLISHED) -> None:
    """Get the instances that are not there yet.

    Args:
        sets: Sets such as `coloring`, or patterns such as `cutting/Falk*`. By default all.
        into: The folder for the instances.
        remote: The address of a repository, with {} for its name.
        tables: The folder with instances.csv and repositories.csv.
    """
    commits = dict(read_rows(tables / "repositories.csv"))
    wanted = select([Source(*row) for row in read_rows(tables / "instances.csv")], sets)
    missing = [source for source in wanted if not (into / source.file).exists()]
    failures: dict[str, str] = {}
    for repository, sources in grouped(missing, "repository").items():
        print(f"{repository or 'generated'}: {len(sources)} files", file=sys.stderr, flush=True)
        failures.update(fetch(remote.format(repository), commits.get(repository), sources, into))
    print(f"{len({source.file for source in wanted} - failures.keys())} instances are in {into}")
    if failures:
        raise SystemExit("\n".join(f"{file}: {cause}" for file, cause in failures.items()))


def read_rows(path: Path) -> list[list[str]]:
    with path.open(newline="") as file:
        return list(csv.reader(file))[1:]


def select(sources: list[Source], sets: Sequence[str]) -> list[Source]:
    def belongs(source: Source, pattern: str) -> bool:
        return fnmatch(source.file, pattern if "/" in pattern else f"{pattern}/*")

    for pattern in sets:
        if not any(belongs(source, pattern) for source in sources):
            known = sorted({source.file.split("/")[0] for source in sources})
            raise SystemExit(f"no instance matches {pattern!r}. The sets are {', '.join(known)}")
    return [source for source in sources if any(belongs(source, pattern) for pattern in sets or ["*"])]


def grouped(sources: list[Source], field: str) -> dict[str, list[Source]]:
    groups = defaultdict(list)
    for source in sources:
        groups[getattr(source, field)].append(source)
    return groups


def fetch(address: str, commit: str | None, sources: list[Source], into: Path) -> Iterator[tuple[str, str]]:
    """Write the instances of one repository. Yields each that fails, with the cause."""
    with tempfile.TemporaryDirectory() as clone:
        try:
            if commit:
                download(address, commit, [source.path for source in sources], clone)
        except DownloadError as error:
            yield from ((source.file, f"cannot get {address} at {commit}: {error}") for source in sources)
            return
        for file, parts in grouped(sources, "file").items():
            try:
                contents = [read_checked(clone, part) for part in parts if part.path]
            except DownloadError as error:
                yield file, str(error)
            else:
                save(into / file, parts[0].conversion, contents)


def download(address: str, commit: str, paths: list[str], clone: str) -> None:
    """Get only these files of one commit, as some of the repositories take gigabytes."""
    git(clone, "init")
    git(clone, "remote", "add", "origin", address)
    git(clone, "fetch", "--depth=1", "--filter=blob:none", "origin", commit)
    git(clone, "sparse-checkout", "set", "--no-cone", *(f"/{path}" for path in paths))
    git(clone, "checkout", "--detach", commit)


def read_checked(clone: str, source: Source) -> bytes:
    # The checked-out file may have other line ends than the stored one.
    content = git(clone, "cat-file", "blob", f"HEAD:{source.path}")
    if hashlib.sha256(content).hexdigest() != source.sha256:
        raise DownloadError(f"{source.path} of {source.repository} has another checksum than instances.csv gives")
    return content


def git(folder: str, *arguments: str) -> bytes:
    try:
        run = subprocess.run(["git", "-C", folder, *arguments], capture_output=True, env=os.environ | _QUIET_GIT)
    except FileNotFoundError:
        raise DownloadError("Git is not installed") from None
    if run.returncode:
        lines = run.stderr.decode(errors="replace").splitlines()
        raise DownloadError(next((line for line in lines if line.startswith("fatal")), "Git failed"))
    return run.stdout


def save(path: Path, conversion: str, contents: list[bytes]) -> None:
    """Write an instance under its name only once it is whole, so that an interrupted run can be resumed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    content = convert(conversion, contents, path)
    if path.suffix == ".gz":
        content = gzip.compress(content, compresslevel=6, mtime=0)
    partial = path.with_name(f".{path.name}")
    partial.write_bytes(content)
    partial.replace(path)


if __name__ == "__main__":
    cyclopts.run(main)
