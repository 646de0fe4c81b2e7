#!/usr/bin/env python3
"""Talks to sarpilot's simulators with clients that we did not write.

Usage: third_party_clients.py PATH-TO-SARPILOT
Needs the Python packages pyvisa, pyvisa-py and pyserial, and `lxi` from Debian's lxi-tools.
"""

import json
import math
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyvisa
from pyvisa.resources import MessageBasedResource

DEVICE = Path(__file__).resolve().parent.parent / "profiles" / "devices" / "phone.toml"
TIMEOUT_S = 30
COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
# The loss from port 1 to the sensor at 2437 MHz, and how far the device strays from its setting.
PATH_LOSS_DB = 11.12
POWER_ERROR_DB = 0.5


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        sys.exit(f"{what}: expected {wanted!r}, found {found!r}")
    print(f"ok  {what}: {found!r}")


def expect_near(what: str, found: float, wanted: float, within: float) -> None:
    if not abs(found - wanted) <= within:
        sys.exit(f"{what}: expected {wanted} ± {within}, found {found}")
    print(f"ok  {what}: {found:.4g}")


@contextmanager
def simulated_bench(binary: Path) -> Iterator[dict[str, str]]:
    """Yields each role's VISA resource name."""
    command = [str(binary), "simulate", str(DEVICE), "--json"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process,
    ):
        assert process.stdout is not None
        watchdog = threading.Timer(TIMEOUT_S, process.kill)
        watchdog.start()
        try:
            first_line = process.stdout.readline()
            watchdog.cancel()
            if not first_line:
                sys.exit("`sarpilot simulate` named no resources")
            yield json.loads(first_line)
        finally:
            watchdog.cancel()
            process.terminate()


def connect(manager: pyvisa.ResourceManager, name: str) -> MessageBasedResource:
    resource = manager.open_resource(
        name, read_termination="\n", write_termination="\n", timeout=TIMEOUT_S * 1000
    )
    assert isinstance(resource, MessageBasedResource)
    return resource


def shell(console: MessageBasedResource, command: str) -> list[str]:
    """The lines that a command prints, less its echo and the kernel's."""
    console.write(f"{command}; echo status=$?")
    console.read()
    lines: list[str] = []
    while not (line := COLOUR_CODE.sub("", console.read()).strip()).startswith("status="):
        if not line.startswith("["):
            lines.append(line)
    if line != "status=0":
        sys.exit(f"`{command}` failed: {lines}")
    return lines


def lxi(resource: str, command: str) -> str:
    _, host, port, _ = resource.split("::")
    arguments = ["lxi", "scpi", "--raw", "--address", host, "--port", port, command]
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=TIMEOUT_S, check=True)
    return done.stdout.strip()


def measure_power(meter: MessageBasedResource, console: MessageBasedResource) -> float:
    """Starts 802.11b at 17 dBm on channel 6, and returns the burst's level at the sensor."""
    expect("meter model", meter.query("*IDN?").split(",")[1], "N1911A")
    expect("zeroing", meter.query("CAL1:ZERO:AUTO ONCE;*OPC?"), "+1")
    meter.write("FETC1?")
    expect("fetch before a measurement", meter.query("SYST:ERR?"), '-230,"Data corrupt or stale"')

    expect("channel over serial", shell(console, "wl chanspec 6/20"), ["Chanspec set to 0x1006"])
    for command in ("2g_rate -r 1", "txchain 1", "up", "txpwr1 -o -d 17"):
        shell(console, f"wl {command}")
    shell(console, "wl pkteng_start 00:11:22:33:44:55 tx 100 1024 0")

    meter.write("sense:frequency 2.437GHz;:TRIG:SOUR INT;:TRAC:STAT ON;:SENS:TRAC:TIME 20ms")
    meter.write('SENS:SWE1:TIME 5ms;:CALC1:FEED1 "POW:AVER ON SWEEP1"')
    burst_dbm = float(meter.query("READ?"))
    expect_near("burst power", burst_dbm + PATH_LOSS_DB, 17.0, POWER_ERROR_DB)
    expect_near("duty", float(meter.query("TRAC1:MEAS:PULS1:DCYC?")), 98.8, 0.05)
    trace = meter.query_binary_values("TRAC1:DATA? LRES", datatype="f", is_big_endian=True)
    expect("points in a binary trace", len(trace), 230)
    expect_near("top of the trace", max(trace), burst_dbm, 0.01)
    expect("error queue", meter.query("SYST:ERR?"), '+0,"No error"')
    return burst_dbm


def scan_dipole(
    robot: MessageBasedResource, probe: MessageBasedResource, positioner: MessageBasedResource
) -> None:
    """Reads two points over the dipole, under the flat phantom's origin at 150, 185, 20."""
    expect("dipole", positioner.query("PLAC:DIP 2450MHZ;:PLAC?"), "DIP,2450000000")
    expect("homing", robot.query("MOT:HOME;*OPC?;HOME?"), "1;1")
    probe.write("SENS:SCAN ZOOM;FREQ 2450e6;DCYC 100")
    travel_z = robot.query_ascii_values("MOT:POS?")[2]
    robot.write(f"MOT:MOVE 150,185,{travel_z}")
    sums: list[float] = []
    for z in (40.0, 50.0):
        arrived = robot.query_ascii_values(f"MOT:MOVE 150,185,{z};:MOT:POS?")
        expect("position", arrived, [150.0, 185.0, z])
        sums.append(sum(probe.query_ascii_values("MEAS:VOLT?")))
    # The field falls as exp(-2z / 18.7 mm), and a little more as it widens.
    expect_near("decay over 10 mm", sums[1] / sums[0], 0.9 * math.exp(-20 / 18.7), 0.03)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    manager = pyvisa.ResourceManager("@py")
    with simulated_bench(Path(sys.argv[1]).resolve()) as names:
        expect("the device is on a serial port", names["dut"][:4], "ASRL")
        meter, console = connect(manager, names["meter"]), connect(manager, names["dut"])

        expect("lxi: switch", lxi(names["switch"], "ROUT:CLOS (@101);CLOS? (@101,102)"), "1,0")
        burst_dbm = measure_power(meter, console)
        expect_near("lxi: burst power", float(lxi(names["meter"], "READ?")), burst_dbm, 1e-6)
        shell(console, "wl pkteng_stop tx")
        expect("lxi: no power once stopped", float(lxi(names["meter"], "MEAS?")) < -60, True)

        scan_dipole(*(connect(manager, names[role]) for role in ("robot", "probe", "positioner")))
        expect("lxi: robot", lxi(names["robot"], "motion:position?"), "150.000,185.000,50.000")
        manager.close()


if __name__ == "__main__":
    main()
