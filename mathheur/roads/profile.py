"""The profile by which OSRM routes a bus on a map file."""

from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from mathheur.problem.travel import Side


class BusProfile(NamedTuple):
    """`height` is in metres and `weight` in tonnes. `side` applies where the map's tags name none."""

    height: float
    weight: float
    side: Side | None = None

    def rules(self) -> bytes:
        """The profile's Lua, but for where OSRM is installed."""
        side = f'"{self.side}"' if self.side else "nil"
        sizes = f"height = {self.height:.3f}, kilograms = {1000 * self.weight:.0f}"
        head = f"local bus = {{ {sizes}, side = {side} }}\n"
        return head.encode() + (files(__package__) / "bus.lua").read_bytes()

    def script(self, car_profile: Path) -> bytes:
        """The whole profile. The folder is spelled byte by byte, as it may hold any character."""
        folder = "".join(f"\\{byte:03d}" for byte in bytes(car_profile.parent))
        return f'local profiles = "{folder}"\n'.encode() + self.rules()
