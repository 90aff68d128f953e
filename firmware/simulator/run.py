"""The simulator's `main.py`."""

import gc
import json
import sys
import time
from typing import Any

from frontends.replay import Replay
from recorder.loop import Recorder, collect_early
from simulator.parts import FileFlash, ScriptedPanel, SocketPort, mount

_LINGER_S = 1  # of gap after the last sample, for the detector to report its last beat


def main(options_path: str, fit_radio: "Any" = None, attach_sensors: "Any" = None) -> None:
    """Runs recorders one after another, as the JSON file at `options_path` describes.

    The optional parts are passed in, so that a simulator without them is linked without them.
    """
    with open(options_path) as file:
        options = json.load(file)
    port = SocketPort(options["port"])
    root = options["storage"]
    if sys.implementation.name == "micropython":
        mount(FileFlash(root), "/flash")
        root = "/flash/data"
    make_server = fit_radio and fit_radio(options)
    while True:
        record(options, port, root, make_server, attach_sensors)
        gc.collect()


def record(
    options: "dict[str, Any]",
    port: SocketPort,
    root: str,
    make_server: "Any",
    attach_sensors: "Any",
) -> None:
    """Plays the samples from their start, and serves the host until it has begun another wear."""
    frontend = Replay(options)
    panel = ScriptedPanel(frontend, options["presses"])
    recorder = Recorder(frontend, panel, port, root, options["board"], make_server)
    if attach_sensors:
        attach_sensors(recorder, frontend, options["motion"])
    collect_early()
    held_at = 0
    while frontend.padding < _LINGER_S * frontend.rate_hz and not recorder.stop_reason:
        if held_at < 0 or frontend.delivered < held_at:
            recorder.step()
        else:
            held_at = read_hold(options["hold"])
            frontend.start()
            serve(recorder)
    frontend.stop()
    recorder.close(recorder.stop_reason or "replayed", frontend.padding)
    while recorder.stop_reason not in ("finished", "started"):
        serve(recorder)
    recorder.await_start()


def read_hold(path: str) -> int:
    """The sample at which the host wants time to stand still; -1 if there is none."""
    try:
        with open(path) as file:
            return int(file.read())
    except OSError:
        return -1


def serve(recorder: Recorder) -> None:
    """Answers the host, or sleeps briefly if it has sent nothing."""
    if not recorder.server.poll():
        time.sleep(0.0005)
