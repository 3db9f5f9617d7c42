"""The operator's files behind a result: archived when first used, and laid out again for a replay."""

import hashlib
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable
from pathlib import Path, PurePosixPath

from guardband.core.errors import ConflictError
from guardband.core.notices import DataUse
from guardband.jobs.backend import Backend
from guardband.settings import MEBIBYTE, Settings
from guardband.store import archive
from guardband.store.scenario_record import ScenarioRecord

FOLDER_SETTINGS = {"terrain": "terrain_dir", "land_cover": "land_cover_dir", "refractivity_map": "refractivity_dir"}
"""For each kind of cited data that is a file, the setting that names its folder."""
MAX_ARCHIVED_BYTES = 256 * MEBIBYTE


def used_files(record: ScenarioRecord) -> list[DataUse]:
    """Other data, such as stored antennas and stations, are written into the resolved input."""
    return [DataUse.model_validate(use) for use in record.provenance["data"] if use["kind"] in FOLDER_SETTINGS]


def _live_path(settings: Settings, use: DataUse) -> Path | None:
    folder: Path | None = getattr(settings, FOLDER_SETTINGS[use.kind])
    path = None if folder is None else folder / use.name
    return path if path is not None and path.is_file() else None


def archive_used_files(backend: Backend, uses: Iterable[DataUse]) -> None:
    """Before the result is stored, so that no stored result lacks its data."""
    for use in (use for use in uses if use.kind in FOLDER_SETTINGS):
        with backend.database.begin() as connection:
            if archive.is_archived(connection, use.sha256):
                continue
            if (path := _live_path(backend.settings, use)) and path.stat().st_size <= MAX_ARCHIVED_BYTES:
                content = path.read_bytes()
                if hashlib.sha256(content).hexdigest() == use.sha256:
                    archive.add_to_archive(connection, use.sha256, content)


def fetch_used_file(backend: Backend, use: DataUse, target: Path) -> None:
    """From the archive, or for a file too large for that, from the operator's folder."""
    with backend.database.connect() as connection:
        content = archive.read_archived(connection, use.sha256)
    if content is not None:
        target.write_bytes(content)
    elif path := _live_path(backend.settings, use):
        target.symlink_to(path.resolve())


class FilesAsUsed:
    """Temporary folders, one for each kind, that hold just what a scenario used. They last as long as this object."""

    def __init__(self, record: ScenarioRecord, fetch: Callable[[DataUse, Path], None]) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="guardband-replay-"))
        weakref.finalize(self, shutil.rmtree, self._root, ignore_errors=True)
        # With no tile, a path over the sea still needs its folders. With no map, the defaults were used, and are again.
        self._kinds = {"terrain", "land_cover"} | {use.kind for use in used_files(record)}
        for kind in self._kinds:
            (self._root / kind).mkdir()
        for use in used_files(record):
            name, what = PurePosixPath(use.name), f"The {use.kind.replace('_', ' ')} file"
            if name.is_absolute() or ".." in name.parts or not name.parts or (target := self.path_of(use)).exists():
                raise ConflictError(f"{what} {use.name!r} has a name that cannot be used.")
            target.parent.mkdir(parents=True, exist_ok=True)
            fetch(use, target)
            if not target.exists() or _hash_of(target) != use.sha256:
                raise ConflictError(f"{what} {use.name} is no longer at hand as it was used.")

    def path_of(self, use: DataUse) -> Path:
        return self._root / use.kind / use.name

    def settings(self, present: Settings) -> Settings:
        folders = {name: self._root / kind if kind in self._kinds else None for kind, name in FOLDER_SETTINGS.items()}
        return present.model_copy(update=folders)


def _hash_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
