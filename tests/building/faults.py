"""Builds in real processes, and real ways to stop them. `benchmarks/faults.py` runs these at length."""

import json
import signal
import subprocess
import sys
import time

from gridgen import GridgenError
from gridgen.store.store import Store
from tests.building.servers import wait_until


def start(job, store, *options):
    command = [sys.executable, "-m", "gridgen", "build", job, "-o", store, *options]
    return subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


def run(job, store, *options):
    process = start(job, store, *options)
    said = process.communicate()[1]
    assert process.returncode == 0, said
    return said


def save(job, path):
    path.write_text(json.dumps(job))
    return path


def built(store):
    """The share of the parts that are complete."""
    try:
        return Store.open(store).marked_parts().mean()
    except GridgenError:
        return 0.0


def stop_at(process, store, share, how=signal.SIGKILL):
    """Signal the build once so much is complete. Returns what it said."""
    wait_until(lambda: built(store) >= share or process.poll() is not None)
    process.send_signal(how)
    return process.communicate()[1]


def kill_after(process, seconds):
    """Returns whether the process was still running."""
    time.sleep(seconds)
    process.kill()
    process.communicate()
    return process.returncode == -signal.SIGKILL


def finished_files(store):
    """What tells each complete file of density from a rewritten one."""
    try:
        opened = Store.open(store)
    except GridgenError:
        return {}
    parts = zip(*opened.marked_parts().nonzero(), strict=True)
    keys = (opened.arrays["density"].key(part) for part in parts)
    return {key: (store / key).stat().st_mtime_ns for key in keys}
