import os

import pytest
from hypothesis import settings

import testdata
from dawbridge.cli import main
from dawbridge.host.installed import installed_plugins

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


@pytest.fixture
def needs():
    """Skip for want of a system package; but where the test data is named, as in CI, fail."""

    def check(is_installed, package):
        if not is_installed:
            (pytest.fail if os.environ.get(testdata.VARIABLE) else pytest.skip)(f"needs Debian's {package}")

    return check


@pytest.fixture
def zam(needs):
    needs("ZamEQ2" in installed_plugins(), "zam-plugins")
    return installed_plugins()
