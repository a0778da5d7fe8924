import subprocess
import sys

import pytest


@pytest.mark.quick
def test_pymc_and_arviz_import_where_the_home_folder_cannot_be_written(tmp_path, command):
    (tmp_path / "file").touch()
    home = {name: str(tmp_path / "file/home") for name in ("HOME", "XDG_CACHE_HOME")}
    script = "from bayes_fish.inference.imports import prepare_pymc; prepare_pymc(); import pymc"
    environment = command[1] | home | {"PYTENSOR_FLAGS": "cxx="}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "refactor" not in done.stderr
