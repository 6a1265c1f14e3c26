import os

import pytest
from hypothesis import settings

import testdata
from dawbridge.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def data():
    """The folder of real voices and DAW files. Once it is named, a missing file fails."""
    if not os.environ.get(testdata.VARIABLE):
        pytest.skip(f"needs real recordings: set {testdata.VARIABLE} (see docs/measurements.md)")
    return testdata.folder()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder; returns its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
