"""The roads that the `osrm` setting names: a server, or a map file that we serve to ourselves."""

import re
import threading
import weakref
from pathlib import Path
from subprocess import Popen
from typing import TextIO

from mathheur.roads import programs
from mathheur.roads.graph import map_hash, prepared_graph
from mathheur.roads.profile import BusProfile
from mathheur.roads.server import Server

_LOCAL_TILE = 1000


class RoadNetwork:
    """`identity` tells its answers from another's in the cache. Nothing is started until `server()`.

    A map file is routed for `bus`, or else for a car. A server has its own profile.
    """

    def __init__(self, osrm: str, bus: BusProfile | None = None) -> None:
        self._server: Server | None = None
        self.map_file = None if is_url(osrm) else Path(osrm).absolute()
        self.bus = bus if self.map_file else None
        if self.map_file:
            self.osrm = str(self.map_file)
            self.identity = map_hash(self.map_file) + (bus.rules() if bus else b"")
            self.source = f"roads in {self.map_file.name}, by OSRM"
        else:
            remote = Server(osrm)
            self.osrm, self.identity, self.source = osrm, remote.identity, f"roads from {remote.name}"

    def server(self) -> Server:
        if self._server is None:
            self._server = _OwnServer(self.map_file, self.bus) if self.map_file else Server(self.osrm)
        return self._server

    def close(self) -> None:
        if self._server:
            self._server.close()
            self._server = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_server": None}


def is_url(osrm: str) -> bool:
    return "://" in osrm


class _OwnServer(Server):
    """osrm-routed on the loopback interface, until it is closed or dropped."""

    tile = _LOCAL_TILE

    def __init__(self, path: Path, bus: BusProfile | None) -> None:
        # It picks its own port and tells us, so no other program can be listening there.
        # Its longest URL follows from the table size, and ours lists origins and destinations apart.
        options = ("--ip", "127.0.0.1", "--port", 0, "--mmap=1", "--max-table-size", 2 * self.tile)
        process = programs.start("osrm-routed", prepared_graph(path, bus), *options)
        self._stop = weakref.finalize(self, programs.stop, process)
        super().__init__(f"http://127.0.0.1:{listening_port(process)}")
        self.name = f"OSRM, on {path.name},"
        self.has_byways = bus is not None

    def close(self) -> None:
        super().close()
        self._stop()


def listening_port(routed: Popen[str]) -> int:
    """Waits until osrm-routed listens. What it prints later is dropped, or a full pipe would halt it."""
    assert routed.stdout
    output = ""
    for line in routed.stdout:
        if port := re.search(r"Listening on: 127\.0\.0\.1:(\d+)", line):
            threading.Thread(target=_drain, args=[routed.stdout], daemon=True).start()
            return int(port[1])
        output += line
    routed.stdout.close()
    raise programs.failure("osrm-routed", output)


def _drain(stream: TextIO) -> None:
    with stream:
        for _ in stream:
            pass
