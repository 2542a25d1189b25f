import base64
import gc
import json
import sys
import tempfile
from dataclasses import dataclass

import pytest
from hypothesis import settings

from railmaint_cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ONE_PIXEL_PNG = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGP4DwABAQEAsTj2FAAAAABJRU5ErkJggg=="
)


def pytest_addoption(parser):
    parser.addoption(
        "--blank-pictures",
        action="store_true",
        help="Build each figure but do not draw it. Drawing is over half of a command's test.",
    )


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector off the imported libraries, which took a tenth of the time."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.fixture(scope="session", autouse=True)
def blank_pictures(request):
    if not request.config.getoption("--blank-pictures"):
        yield
        return
    from matplotlib.figure import Figure

    draw = Figure.savefig

    def save(figure, target, **options):
        if options.get("format") == "png" and hasattr(target, "write"):
            target.write(ONE_PIXEL_PNG)
        else:
            draw(figure, target, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", save)
        yield


@pytest.fixture(scope="session", autouse=True)
def own_temporary_folder(tmp_path_factory):
    """Catch what libraries leave behind, such as the folder that SB3 makes in each ``learn``."""
    tmp_path_factory.getbasetemp()  # pytest's own folders stay, for a look after a failure
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMPDIR", folder)
        patch.setattr(tempfile, "tempdir", folder)
        yield


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def railmaint(monkeypatch, capsys, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["railmaint", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Finished(stop.value.code, *capsys.readouterr())

    return run
