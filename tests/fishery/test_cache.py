import subprocess
import sys

import pytest

SCRIPT = """
import logging
from bayes_fish.fishery.compiled import compiled

logging.basicConfig(level=logging.INFO)

@compiled
def answer(x):
    return x + 1

print(answer(1))
"""


@pytest.mark.quick
def test_the_cache_survives_a_race_corruption_and_a_change_of_source(tmp_path, command):
    script, cache = tmp_path / "script.py", tmp_path / "cache"
    script.write_text(SCRIPT)

    def start():
        environment = command[1] | {"BAYES_FISH_CACHE": str(cache)}
        return subprocess.Popen(
            [sys.executable, script],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def outcome(process):
        out, err = process.communicate()
        return out.strip(), "Compiling" in err

    assert [outcome(process)[0] for process in [start(), start()]] == ["2", "2"]
    assert outcome(start()) == ("2", False)
    (entry,) = cache.iterdir()
    entry.write_bytes(entry.read_bytes()[:-50])
    assert outcome(start()) == ("2", True)
    script.write_text(SCRIPT.replace("x + 1", "x + 2"))
    assert outcome(start()) == ("3", True)


@pytest.mark.quick
def test_code_is_compiled_without_the_cache_if_numbas_internals_change(tmp_path, command):
    change = "from numba.core.compiler import CompileResult as R\ndel R._reduce, R._rebuild\n"
    (tmp_path / "script.py").write_text(change + SCRIPT)
    environment = command[1] | {"BAYES_FISH_CACHE": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
    )
    assert (done.stdout.strip(), "cannot be kept" in done.stderr) == ("2", True)
