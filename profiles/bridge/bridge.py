#!/usr/bin/env python3
"""An example bridge between sarpilot and a SAR system. See docs/bridge.md.

    [sar_system]
    driver = "bridge"
    program = ["python3", "bridge.py", "127.0.0.1:40123"]

As it stands, it drives the simulated SAR system of `sarpilot simulate`, at the address given.
For a real system, rewrite the methods of `SarSystem` with the vendor's API.

Standard output is for the reply alone: print anything else to standard error.
"""

from __future__ import annotations

import json
import socket
import sys
from typing import Any, Literal, TypedDict, cast

FORMAT = 1
CONNECT_TIMEOUT_S = 2.0


class Identity(TypedDict):
    maker: str
    model: str
    serial: str
    firmware: str


class Area(TypedDict):
    min_mm: list[float]
    max_mm: list[float]


class Scan(TypedDict):
    """What to scan. The device is already mounted and transmitting."""

    kind: Literal["area", "zoom", "volume"]
    description: str
    frequency_mhz: float
    grid_mhz: float
    calibration_mhz: int
    duty_pct: float
    conductivity_s_m: float
    grams: Literal[1, 10]
    phantom: str
    separation_mm: float | None
    wants_apd: bool
    outline_mm: list[float]
    peaks_mm: list[list[float]]
    volume: Area | None


class Point(TypedDict):
    at_mm: list[float]
    sar_w_kg: float


class Pass(TypedDict):
    kind: Literal["area", "zoom", "volume"]
    points: list[Point]


class Result(TypedDict, total=False):
    """As measured, in W/kg: sarpilot scales it for power and duty."""

    sar_1g: float | None
    sar_10g: float | None
    sar_8g: float | None
    apd_w_m2: float | None
    peaks_mm: list[list[float]]
    drift_pct: float | None
    drift_db: float | None
    passes: list[Pass]


class PdScan(TypedDict):
    """Incident power density to measure. The device is in free space, and transmitting."""

    description: str
    frequency_mhz: float
    duty_pct: float
    face: str
    outline_mm: list[float]
    distance_mm: float
    area_cm2: float


class PdResult(TypedDict, total=False):
    pd_w_m2: float
    drift_pct: float | None
    drift_db: float | None


class Failure(Exception):
    """With `retry`, sarpilot asks again; without, the step waits for a person."""

    def __init__(self, reason: str, *, retry: bool) -> None:
        super().__init__(reason)
        self.retry = retry


class SarSystem:
    """The part to rewrite. A new one is made for each request."""

    def __init__(self, address: str) -> None:
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal():
            raise Failure(f"give the system's address as HOST:PORT, not {address!r}", retry=False)
        self._address = (host, int(port))

    def identify(self) -> Identity:
        return cast(Identity, self._call("identify"))

    def scan(self, scan: Scan) -> Result:
        """Returns when the scan is over."""
        return cast(Result, self._call("scan", scan=scan))

    def power_density(self, pd: PdScan) -> PdResult:
        """Only called if the bench profile's [power_density] has driver = "bridge"."""
        return cast(PdResult, self._call("pd", pd=pd))

    def stop(self) -> None:
        """Stops all motion. The process that started the scan has been killed by now."""
        self._call("stop")

    def park(self) -> None:
        """Lifts the probe clear of the device."""
        self._call("park")

    def _call(self, action: str, **fields: object) -> dict[str, Any]:
        request = json.dumps({"format": FORMAT, "action": action, **fields})
        try:
            with socket.create_connection(self._address, CONNECT_TIMEOUT_S) as link:
                link.settimeout(None)  # sarpilot keeps the deadline.
                link.sendall(request.encode() + b"\n")
                reply: dict[str, Any] = json.loads(link.makefile("rb").readline())
        except (OSError, ValueError) as error:
            raise Failure(f"no answer from the SAR system: {error}", retry=True) from error
        if "error" in reply:
            raise Failure(reply["error"], retry=reply.get("retry", False))
        return reply


def answer(request: dict[str, Any], system: SarSystem) -> object:
    if request.get("format") != FORMAT:
        raise Failure(f"this bridge reads format {FORMAT} only", retry=False)
    action = request.get("action")
    if action == "identify":
        return system.identify()
    if action == "scan":
        return system.scan(request["scan"])
    if action == "pd":
        return system.power_density(request["pd"])
    if action == "stop":
        system.stop()
    elif action == "park":
        system.park()
    else:
        raise Failure(f"this bridge does not know the action {action!r}", retry=False)
    return {}


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: bridge.py HOST:PORT < request.json")
    try:
        # As bytes, because the request is UTF-8 whatever the system's code page.
        reply = answer(json.loads(sys.stdin.buffer.readline()), SarSystem(sys.argv[1]))
    except Failure as failure:
        reply = {"error": str(failure), "retry": failure.retry}
    print(json.dumps(reply, allow_nan=False))


if __name__ == "__main__":
    main()
