"""Runs a command, and prints its time, CPU time, peak memory and answer as JSON.

The command prints lines of JSON. One with "seconds" ends the measured part: with a number, the command
has timed itself, and with null it is timed from its launch. Without such a line, all of it is measured.
Memory is the resident size, summed over the process and its children.
"""

import contextlib
import json
import os
import resource
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

SAMPLE_SECONDS = 0.02
# Finding children walks every process, which is too slow to do at each sample.
SAMPLES_PER_SEARCH = 10
IS_LINUX = sys.platform == "linux"


def cpu_seconds(stat: Path) -> float:
    # The fields are counted from the end of the program's name, which may hold spaces.
    user_ticks, system_ticks = stat.read_text().rpartition(")")[2].split()[11:13]
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def cpu_so_far(pid: int) -> dict[str, float]:
    """Of the whole process, with the threads that have ended, and of its first thread."""
    return {
        "callerSeconds": cpu_seconds(Path(f"/proc/{pid}/task/{pid}/stat")),
        "seconds": cpu_seconds(Path(f"/proc/{pid}/stat")),
    }


def watch_memory(root: psutil.Process, stop: threading.Event, samples: list[int]) -> None:
    family = [root]
    while not stop.wait(SAMPLE_SECONDS):
        with contextlib.suppress(psutil.Error):
            if len(samples) % SAMPLES_PER_SEARCH == 0:
                family = [root, *root.children(recursive=True)]
        total = 0
        for process in family:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        samples.append(total)


def measure(command: list[str]) -> dict[str, object]:
    report: dict[str, object] = {}
    stop, samples = threading.Event(), [0]
    start = time.perf_counter()

    def stop_clock() -> None:
        if not stop.is_set():
            report["seconds"] = report.get("seconds") or time.perf_counter() - start
            stop.set()
            if IS_LINUX:
                report.setdefault("cpu", cpu_so_far(child.pid))

    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        threading.Thread(target=watch_memory, args=(psutil.Process(child.pid), stop, samples)).start()
        for line in child.stdout or []:
            report.update(json.loads(line) if line.startswith("{") else {})
            if "seconds" in report:
                stop_clock()
        is_measured_whole = not stop.is_set()
        if IS_LINUX:
            # This leaves the ended process in /proc, where its CPU time can still be read.
            os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
            stop_clock()
    stop_clock()
    if IS_LINUX and is_measured_whole:
        # The kernel's own record has any peak that fell between two samples.
        samples.append(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
    if child.returncode != 0:
        sys.exit(f"{' '.join(command)} failed")
    return {**report, "peakBytes": max(samples)}


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1:])))
