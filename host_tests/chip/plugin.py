"""How pytest runs the tests that need the emulated chip. See docs/developers/testing.md."""

import functools
import os

import pytest

from chip import setups
from chip.forking import booted_once
from rwdbridge.config import Config
from rwdbridge.errors import UserError
from rwdbridge.install import images
from support import matrix

# Both are in order of cost, the slowest first.
_RUNTIMES = ("circuitpython", "micropython")
_SETUPS = ("full_osdp_bridge", "full_wiegand_bridge", "plain_bridge")


@pytest.fixture(scope="module", params=["host", *map(matrix, _RUNTIMES)])
def engine(request):
    """Without `only`, CI runs a test on the host engine, and the full matrix on the chip too."""
    return request.param


plain_bridge = booted_once(setups.plain_bridge)
full_wiegand_bridge = booted_once(setups.full_wiegand_bridge)
full_osdp_bridge = booted_once(setups.full_osdp_bridge)


def _runtime(item):
    engine = item.callspec.params.get("engine") if hasattr(item, "callspec") else None
    return engine if engine in _RUNTIMES else None


def _setup(item):
    return next((name for name in _SETUPS if name in item.fixturenames), None)


def _order(item):
    """Tests that boot for themselves go before the shared set-ups, as they include the longest."""
    if not _runtime(item):
        return len(_RUNTIMES), 0
    return _RUNTIMES.index(_runtime(item)), [None, *_SETUPS].index(_setup(item))


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    """Tests that share a boot go to one worker. The slowest go first, so both end together."""
    for item in items:
        if runtime := _runtime(item):
            item.add_marker(pytest.mark.chip)
            item.add_marker(pytest.mark.xdist_group(f"{_setup(item) or item.path.stem}-{runtime}"))
    yield
    items.sort(key=_order)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if runtime := _runtime(item):
        if not hasattr(os, "fork"):
            pytest.skip("the chip tests need os.fork, which this system lacks")
        if reason := _why_no_image(runtime):
            pytest.skip(reason)


@functools.cache
def _why_no_image(runtime):
    """Download the image if it is missing. A damaged image in the cache is an error."""
    import fcntl

    board = Config().board
    try:
        with open(__file__) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # Only one worker at a time may write the cache.
            images.stock(board, runtime)
    except UserError as error:
        if images.cache_path(board, runtime).exists():
            raise
        return " ".join(str(error).split())
    return None


def pytest_unconfigure(config):
    """This comes after pytest's own summary, so that it is the last thing that a run says."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    reports = reporter.stats.get("skipped", []) if reporter else []
    count = sum("chip" in report.keywords for report in reports)
    if count and not hasattr(config, "workerinput"):
        tests = "1 chip test was" if count == 1 else f"{count} chip tests were"
        reporter.write_line(f"WARNING: {tests} skipped.", yellow=True, bold=True)
