"""A map file, prepared for routing once and kept in the cache."""

import logging
import shutil
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from mathheur.problem.errors import InputError
from mathheur.roads import programs, store
from mathheur.roads.profile import BusProfile
from mathheur.storage.atomic import write_bytes
from mathheur.storage.cache import file_digest

_ENDINGS = (".pbf", ".osm", ".osm.bz2")
_GRAPH = "roads.osrm"
_CHECKSUM = "seal"  # A hash of the graph's files. It is written last.

_log = logging.getLogger(__name__)


def map_hash(path: Path) -> bytes:
    if not path.name.endswith(_ENDINGS):
        raise InputError(f"osrm must be an http(s) URL or a map file, ending in .osm.pbf, not {path.name!r}")
    try:
        return file_digest(path)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such map file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None


def prepared_graph(path: Path, bus: BusProfile | None = None) -> Path:
    """The name under which osrm-routed opens the map. Without `bus`, the roads are a car's."""
    version = programs.run("osrm-extract", "--version").encode()
    key = store.key_for(
        map_hash(path), version, file_digest(programs.car_profile()), *([bus.rules()] if bus else [])
    )
    try:
        folder = store.private_folder("graphs") / key
        lock = FileLock(folder.with_suffix(".lock"))
        try:
            lock.acquire(timeout=3)
        except Timeout:
            _log.warning("Waiting for another process to prepare the roads of %s.", path.name)
            lock.acquire()
        try:
            if not _is_whole(folder):
                _prepare(path, folder, bus)
        finally:
            lock.release()
    except OSError as error:
        raise InputError(
            f"the roads of {path.name} cannot be stored; set MATHHEUR_CACHE to a folder with room. {error}"
        ) from None
    return folder / _GRAPH


def _prepare(path: Path, folder: Path, bus: BusProfile | None) -> None:
    _log.warning("Preparing the roads of %s. This happens once, and a large map takes minutes.", path.name)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    quiet = ("--verbosity", "WARNING")
    profile = folder / "bus.lua" if bus else programs.car_profile()
    if bus:
        write_bytes(profile, bus.script(programs.car_profile()))
    try:
        # OSRM 5 and 6 have no --output: they write beside the map, under its name.
        link = _linked(path, folder / f"{Path(_GRAPH).stem}{_ending(path)}")
        programs.run("osrm-extract", link, *quiet, "--profile", profile)
        link.unlink()
        programs.run("osrm-contract", folder / _GRAPH, *quiet)
    except InputError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise InputError(f"{path}: no road network could be made of it. {error}") from None
    write_bytes(folder / _CHECKSUM, _checksum(folder))


def _ending(path: Path) -> str:
    ending = next(each for each in _ENDINGS if path.name.endswith(each))
    return ".osm.pbf" if ending == ".pbf" else ending


def _linked(path: Path, link: Path) -> Path:
    try:
        link.symlink_to(path.absolute())
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(path, link)
    return link


def _is_whole(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / _CHECKSUM).read_bytes() == _checksum(folder)
    return False


def _checksum(folder: Path) -> bytes:
    return store.key_for(*map(file_digest, sorted(folder.glob(f"{_GRAPH}*")))).encode()
