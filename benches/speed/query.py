"""Prints the seconds that one PyVISA-py query takes: the median of several batches."""

import statistics
import sys
import time

import pyvisa

BATCHES = 9
QUERIES = 1000


def main(resource: str) -> None:
    instrument = pyvisa.ResourceManager("@py").open_resource(
        resource, read_termination="\n", write_termination="\n"
    )
    assert isinstance(instrument, pyvisa.resources.MessageBasedResource)
    seconds: list[float] = []
    for _ in range(BATCHES):
        started = time.perf_counter()
        for _ in range(QUERIES):
            instrument.query("*IDN?")
        seconds.append((time.perf_counter() - started) / QUERIES)
    print(statistics.median(seconds))


main(sys.argv[1])
