import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

SCRIPT = """
import numpy as np
from optisample.core.runtime.compilation import kernel_settings
from optisample.core.spectral.continuum import remove_continuum
with kernel_settings(lambda message, _: print(message[:9], end=" ")):
    print(remove_continuum(np.array([0.4, 0.25, 0.6]), np.array([1.0, 2.0, 3.0]))[1].round(3))
"""


def test_the_cache_outlasts_an_upgrade_but_not_a_changed_callee(tmp_path):
    def upgraded(cache, file="numerics/vectors.py", old="", new=""):
        shutil.rmtree(core := tmp_path / "optisample/core", ignore_errors=True)
        shutil.copytree(
            ROOT / "core",
            core,
            copy_function=shutil.copyfile,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        (core / file).write_text((core / file).read_text("utf-8").replace(old, new), "utf-8")
        settings = {**os.environ, "PYTHONPATH": "", "OPTISAMPLE_CACHE": str(cache)}
        return subprocess.check_output(
            [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=settings, text=True
        ).strip()

    assert upgraded(cache := tmp_path / "cache") == "Compiling 0.5"
    assert upgraded(cache, "spectral/continuum.py", "@jit\n", "# A new comment.\n@jit\n") == "0.5"
    assert upgraded(cache, old="first > second, first", new="first > second, 2 * first") != "0.5"
    assert upgraded(cache / "kernels.py/unwritable") == "Compiling 0.5"


def printed(cache):
    settings = {**os.environ, "OPTISAMPLE_CACHE": str(cache)}
    command = [sys.executable, "-c", f"import conftest{SCRIPT}"]
    return subprocess.check_output(command, cwd=ROOT / "tests", env=settings, text=True).strip()


@pytest.fixture(scope="module")
def sound_cache(tmp_path_factory):
    """Each test that damages it also shows that it is sound again."""
    cache = tmp_path_factory.mktemp("cache")
    assert printed(cache) == "Compiling 0.5"
    return cache


@pytest.mark.parametrize(("ending", "damage"), [("nbi", "cut"), ("nbc", "cut"), ("nbc", "zeros")])
def test_a_damaged_cache_is_rebuilt(sound_cache, ending, damage):
    for path in sound_cache.rglob(f"*.{ending}"):
        content = path.read_bytes()
        third = len(content) // 3
        path.write_bytes(
            content[:third]
            if damage == "cut"
            else content[:200] + bytes(third) + content[200 + third :]
        )
    assert printed(sound_cache) == "Compiling 0.5"
    assert printed(sound_cache) == "0.5"


def test_kernels_are_compiled_even_if_the_cache_has_no_room(tmp_path):
    no_room = "import conftest, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    settings = {**os.environ, "OPTISAMPLE_CACHE": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", no_room + SCRIPT], cwd=ROOT / "tests", env=settings
    )
    assert set(printed.split()) == {b"Compiling", b"0.5"}
