import gc
import os
import signal
from collections import Counter

import pytest

from ictus_lab import data


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a simulator's clock or a browser."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_finish():
    """Or each collection of garbage would search all that the tests import."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_unconfigure(config):
    """After pytest's own count, one line on what was skipped and how to get it."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and reporter.stats and not hasattr(config, "workerinput"):
        skipped = reporter.stats.get("skipped", [])
        reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
        parts = [f"{' '.join(reason.split())} ({count})" for reason, count in reasons.items()]
        reporter.write_line(f"Skipped: {' | '.join(parts) or 'nothing'}.")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell has what it starts in the background ignore Ctrl-C, which some tests send."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory, worker_id):
    cache = tmp_path_factory.mktemp("cache")
    if worker_id != "master":  # the workers share what they compile
        for name in ("simulator", "native"):
            (shared := tmp_path_factory.getbasetemp().parent / name).mkdir(exist_ok=True)
            (cache / name).symlink_to(shared)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ICTUS_CACHE", str(cache))
        patch.setenv("ICTUS_TRACEBACK", "1")
        patch.delenv("ICTUS_PORT", raising=False)
        yield


@pytest.fixture(scope="session", autouse=True)
def no_real_bluetooth():
    """No test reaches the computer's own: bleak works only with a backend that it is given."""

    def refuse():
        pytest.fail("this test reached for the computer's Bluetooth")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bleak.get_platform_scanner_backend_type", refuse)
        patch.setattr("bleak.get_platform_client_backend_type", refuse)
        yield


@pytest.fixture(scope="session")
def dataset():
    """`dataset("mitdb")` is that database's folder; the test is skipped without it."""

    def find(name):
        try:
            return data.folder(name)
        except FileNotFoundError as error:
            pytest.skip(str(error))

    return find


@pytest.fixture
def ictus_cli(capsys):
    """Runs the command line in this process; returns its status, stdout and stderr."""
    from ictus.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return status, captured.out, captured.err

    return run


@pytest.fixture(scope="session")
def pico_image():
    from ictus.device.emulator import ImageMissing, find_image

    try:
        return find_image()
    except ImageMissing as error:
        pytest.skip(str(error))
