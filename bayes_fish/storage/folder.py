"""Writes a folder whole or not at all, and never over one that is not ours."""

import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bayes_fish.inputs.errors import InputError

TOOL = "bayes_fish"
MANIFEST = "run.json"


def manifest(folder: Path) -> dict[str, Any] | None:
    """None unless the folder has a run.json of ours."""
    with suppress(OSError, ValueError, RecursionError):
        found = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        if isinstance(found, dict) and found.get("tool") == TOOL:
            return found
    return None


def replace_file(path: Path, content: bytes) -> None:
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _previous(folder: Path) -> Path:
    return folder.with_name(f".{folder.name}.previous")


def recovered(folder: Path) -> Path:
    """The absolute folder, put back if a run died between setting it aside and replacing it."""
    folder = folder.resolve()
    if folder.name and not folder.exists() and manifest(_previous(folder)):
        _previous(folder).rename(folder)
    return folder


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Close any of its files that are open, "
            "free some space, or choose another folder with --out."
        ) from None


def claim(folder: Path, batch: bool = False) -> Path:
    """Refuses a place that holds anything but an earlier result of the same sort."""
    with explained(folder):
        place = recovered(folder)
        found = manifest(place)
        if place.exists() and not (place.is_dir() and (found or not any(place.iterdir()))):
            raise InputError(
                f"{folder} exists and is not a bayes_fish result, so it is left alone. Choose another "
                "folder with --out."
            )
        if found and (found.get("job") == "batch") != batch:
            raise InputError(
                f"{folder} holds {'one stock' if batch else 'a batch'}. Choose another folder with --out."
            )
        place.parent.mkdir(parents=True, exist_ok=True)
    return place


def files_in(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    )


def _keep_additions(old: Path, draft: Path) -> list[str]:
    """Copies across what the user has put in an earlier result. Returns the files that were ours."""
    listed = (manifest(old) or {}).get("files")
    ours = [
        name for name in files_in(old) if name == MANIFEST or (isinstance(listed, dict) and name in listed)
    ]
    for name in sorted(set(files_in(old)) - set(ours)):
        target = draft / name
        target = target.with_name(f"{target.stem} (yours){target.suffix}") if target.exists() else target
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(old / name, target, follow_symlinks=False)
    return ours


def _move_in(draft: Path, folder: Path, stale: list[str]) -> None:
    """For a folder that must stay where it is. The manifest goes last, and its checksums betray a mixture."""
    names = sorted(files_in(draft), key=lambda name: name == MANIFEST)
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(folder / name)
    for name in set(stale) - set(names):
        (folder / name).unlink()


def _swap(draft: Path, folder: Path) -> None:
    previous = _previous(folder)
    if manifest(previous) or (previous.is_dir() and not any(previous.iterdir())):
        shutil.rmtree(previous)
    try:
        folder.rename(previous)
    except OSError:  # on Windows, a file in it is open
        beside = draft.rename(folder.with_name(f"{folder.name}-{draft.name[-6:]}"))
        raise InputError(
            f"{folder} is in use, so the new result is in {beside}. Close its files before the next run."
        ) from None
    try:
        draft.rename(folder)
    except BaseException:
        previous.rename(folder)
        raise
    shutil.rmtree(previous, ignore_errors=True)


@contextmanager
def whole_folder(folder: Path) -> Iterator[Path]:
    """Yields an empty folder to fill, which takes the place of `folder` if the block ends well."""
    folder = claim(folder)
    draft = folder.with_name(f".{folder.name[:40]}.{uuid.uuid4().hex[:8]}")
    try:
        with explained(folder):
            draft.mkdir()
            yield draft
            if not claim(folder).exists():
                draft.rename(folder)
                return
            stale = _keep_additions(folder, draft)
            if Path.cwd().resolve().is_relative_to(folder) or folder.is_mount():
                _move_in(draft, folder, stale)
            else:
                _swap(draft, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
