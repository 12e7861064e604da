"""Heavy packages and programs. The plain test command skips their tests, but CI must not."""

import importlib
import os
import shutil
import warnings

import pytest


def _missing(name):
    if os.environ.get("FASTPAT_TEST_EVERYTHING"):
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"{name} is not installed; `make test-all` says how to run this test")


def require(module):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return importlib.import_module(module)
    except ImportError:
        _missing(module)


def require_program(name):
    return shutil.which(name) or _missing(name)
