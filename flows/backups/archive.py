"""The backup file: a zip of `manifest.json`, `bayu.toml` and the database, which any unzip can open."""

import lzma
import shutil
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from catalog.errors import BayuError
from catalog.home import Home
from store.inspection import log_of

ARCHIVE_FORMAT = 1
_MANIFEST = "manifest.json"
_LARGEST_MANIFEST = 100_000


class Refused(BayuError):
    """Says what is wrong with a backup, to follow its name."""


class Manifest(BaseModel):
    application: Literal["bayu"]
    archive_format: int
    bayu_version: str
    created_at: datetime
    files: list[str]


def _members(home: Home) -> dict[str, Path]:
    """The only names that are ever packed or unpacked."""
    paths = (home.config, home.database, log_of(home.database), home.demo_marker)
    return {path.relative_to(home.root).as_posix(): path for path in paths}


def pack(home: Home, archive: Path, version: str, now: datetime) -> None:
    present = {name: path for name, path in _members(home).items() if path.is_file()}
    manifest = Manifest(
        application="bayu",
        archive_format=ARCHIVE_FORMAT,
        bayu_version=version,
        created_at=now,
        files=[*present],
    )
    # The fastest level, since runs wait meanwhile.
    with zipfile.ZipFile(
        archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as packed:
        packed.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
        for name, path in present.items():
            packed.write(path, name)


def unpack(archive: Path, into: Home) -> Manifest:
    try:
        with zipfile.ZipFile(archive) as packed:
            manifest = _manifest(packed)
            members = {name: path for name, path in _members(into).items() if name in manifest.files}
            if not {into.config, into.database} <= {*members.values()}:
                raise Refused("is incomplete: it lacks the configuration or the store")
            _check_space(sum(packed.getinfo(name).file_size for name in members), into.root)
            for name, path in members.items():
                with packed.open(name) as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target)  # checks the CRC
            return manifest
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        KeyError,
        RuntimeError,
        ValueError,
    ) as error:
        with archive.open("rb") as file:
            was_zip = file.read(2) == b"PK"
        raise Refused(f"is damaged or cut short ({error})" if was_zip else "is not a Bayu backup") from None


def _manifest(packed: zipfile.ZipFile) -> Manifest:
    if _MANIFEST not in packed.namelist() or packed.getinfo(_MANIFEST).file_size > _LARGEST_MANIFEST:
        raise Refused("is not a Bayu backup")
    try:
        manifest = Manifest.model_validate_json(packed.read(_MANIFEST))
    except ValidationError:
        raise Refused("is not a Bayu backup") from None
    if manifest.archive_format > ARCHIVE_FORMAT:
        raise Refused(f"is from Bayu {manifest.bayu_version}, which is newer than this one. Upgrade Bayu")
    return manifest


def _check_space(needed: int, folder: Path) -> None:
    if needed > (free := shutil.disk_usage(folder).free):
        raise Refused(f"needs {needed / 1e6:,.0f} MB, and the disk has {free / 1e6:,.0f} MB free. Free some")
