"""ArviZ and PyMC, imported so that neither needs a home folder that can be written."""

import atexit
import os
import shutil
import sys
import tempfile
import threading
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

_IMPORTING = threading.Lock()


def import_arviz() -> ModuleType:
    """ArviZ 0.23 stamps the day in the user's cache, and fails if it cannot, or if two processes do at once.

    So the stamp goes to a folder of this process's own.
    """
    with _IMPORTING:
        if "arviz" not in sys.modules:
            usual = platformdirs.user_cache_dir
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as own, warnings.catch_warnings():

                def cache_dir(name: str | None = None, *more: Any, **options: Any) -> str:
                    return own if name == "arviz" else usual(name, *more, **options)

                warnings.simplefilter("ignore", FutureWarning)  # the stamp's notice of ArviZ's successor
                platformdirs.user_cache_dir = cache_dir  # type: ignore[assignment]
                try:
                    import arviz
                finally:
                    platformdirs.user_cache_dir = usual
    import arviz

    return arviz


def prepare_pymc() -> None:
    """Call this before importing PyMC, which imports ArviZ, and compiles into the home folder."""
    import_arviz()
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "pytensor" in sys.modules or "compiledir" in flags or os.environ.get("PYTENSORRC") or os.name == "nt":
        return
    try:
        if not (Path.home() / ".pytensorrc").exists():
            (usual := Path.home() / ".pytensor").mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=usual).close()
    except (OSError, RuntimeError):
        own = tempfile.mkdtemp(prefix="bayes_fish-")
        atexit.register(shutil.rmtree, own, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = ",".join(filter(None, [flags, f"base_compiledir={own}"]))
