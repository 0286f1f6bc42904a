"""`kernels.exercise` decides what the standalone program ships compiled, so it must leave nothing out."""

import importlib
import multiprocessing
import pkgutil
from concurrent.futures import ProcessPoolExecutor

import pytest
from numba.core.dispatcher import Dispatcher

import pricing
from app.files.defaults import Defaults
from app.files.examples import example_markets, examples
from app.files.results import price_rows
from app.state import kernels
from pricing.caching import fingerprint
from pricing.inputs import METHODS

# Only `barrier_prices` on very long arrays calls it, and the program never does.
LIBRARY_ONLY = {"fill_prices"}


def all_kernels():
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(pricing.__path__, "pricing.")]
    return {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}


def with_callees(kernel):
    callees = [value for value in fingerprint.globals_used(kernel.py_func) if isinstance(value, Dispatcher)]
    return {kernel}.union(*(with_callees(callee) for callee in callees if callee is not kernel))


def survey():
    """The kernels never reached; those that the examples call with other types; and the engines that priced."""
    kernels.compile_all()
    exercised = {kernel: set(kernel.signatures) for kernel in all_kernels()}
    roots = [kernel for kernel in exercised if kernel.signatures or kernel.__name__ in LIBRARY_ONLY]
    unreached = set(exercised).difference(*map(with_callees, roots))
    rows = [
        cells | {"engine": engine, "method": method, "paths": "64", "steps": "16"}
        for group in examples().values()
        for cells in group
        for engine, methods in METHODS.items()
        for method in methods
    ]
    valuations = [
        outcome.valuation
        for batch in price_rows(rows, Defaults(example_markets()))
        for outcome in batch
        if outcome.valuation
    ]
    retyped = [kernel for kernel, signatures in exercised.items() if set(kernel.signatures) != signatures]
    return list(map(repr, unreached)), list(map(repr, retyped)), {valuation.engine for valuation in valuations}


def test_every_kernel_is_exercised_with_the_types_that_prices_use(monkeypatch, request):
    # In a new process, since other tests have loaded kernels into this one.
    monkeypatch.syspath_prepend(request.config.rootpath)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(survey).result() == ([], [], set(METHODS))


@pytest.mark.parametrize(("obstacle", "kept"), [("something else", True), ("kernels", False)])
def test_it_knows_whether_kernels_can_be_kept(tmp_path, monkeypatch, obstacle, kept):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    (tmp_path / obstacle).touch()
    assert kernels.can_be_kept() is kept
