"""The fixtures `volume`, `make_volume` and `nilsim_seed`, and the options that choose seeds."""
from __future__ import annotations

import argparse
from collections.abc import Callable, Generator
from typing import Any

import pytest

from .errors import ViolationError
from .volume import Volume

VOLUMES = pytest.StashKey[list[Volume]]()


def at_least(least: int) -> Callable[[str], int]:
    def number(word: str) -> int:
        if int(word) < least:
            raise argparse.ArgumentTypeError(f"it must be at least {least}")
        return int(word)

    return number


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("nilsim")
    group.addoption("--nilsim-seed", type=at_least(0), default=1, metavar="N",
                    help="The first seed for tests that use nilsim's fixtures (1)")
    group.addoption("--nilsim-seeds", type=at_least(1), default=1, metavar="COUNT",
                    help="Run each of those tests with so many seeds (1)")
    group.addoption("--nilsim-out", default="nilsim-out", metavar="DIR",
                    help="Where their failures are saved (nilsim-out)")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    first, count = map(metafunc.config.getoption, ("nilsim_seed", "nilsim_seeds"))
    has_own = any("nilsim_seed" in (mark.args[0] if mark.args else mark.kwargs["argnames"])
                  for mark in metafunc.definition.iter_markers("parametrize"))
    if count > 1 and "nilsim_seed" in metafunc.fixturenames and not has_own:
        metafunc.parametrize("nilsim_seed", range(first, first + count), indirect=True,
                             ids=lambda seed: f"seed{seed}")


@pytest.fixture
def nilsim_seed(request: pytest.FixtureRequest) -> int:
    """The seed that --nilsim-seed and --nilsim-seeds give this test."""
    return int(getattr(request, "param", request.config.getoption("nilsim_seed")))


@pytest.fixture
def make_volume(request: pytest.FixtureRequest, nilsim_seed: int) -> Callable[..., Volume]:
    """Makes a nilsim.Volume with your options. If the test fails, a case is saved."""
    out = request.config.invocation_params.dir / request.config.getoption("nilsim_out")

    def make(**options: Any) -> Volume:
        made = Volume(**{"seed": nilsim_seed, "out": out, **options})
        request.node.stash.setdefault(VOLUMES, []).append(made)
        return made

    return make


@pytest.fixture
def volume(make_volume: Callable[..., Volume]) -> Volume:
    """An empty nilsim.Volume of 8 MiB. If the test fails, a case is saved."""
    return make_volume()


@pytest.hookimpl(hookwrapper=True)  # type: ignore[misc]
def pytest_runtest_makereport(item: pytest.Item,
                              call: pytest.CallInfo[None]) -> Generator[None, Any, None]:
    report = (yield).get_result()
    volumes: list[Volume] = item.stash.get(VOLUMES, [])
    if call.when == "teardown" and volumes:
        # Each holds its whole history, and pytest keeps the item to the end.
        del item.stash[VOLUMES]
    if not report.failed or call.excinfo is None or call.when == "teardown":
        return
    error = call.excinfo.value
    if isinstance(error, ViolationError):
        item.user_properties.append(("nilsim_case", error.violation.case))
        return
    for each in [each for each in volumes if each._blame.suspect_of(error)] or volumes:
        try:
            violation = each.save_failure(error)
        # The test's own failure matters more, and a cleaner policy may raise anything.
        except Exception as trouble:
            report.sections.append(("nilsim", f"no case is saved: {trouble}"))
        else:
            report.sections.append(("nilsim", str(violation)))
            item.user_properties.append(("nilsim_case", violation.case))
