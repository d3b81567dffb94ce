"""The kernel cache: it follows edits to other files, and its absence is no error."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import mathheur

CALLEE = """
from mathheur.search.compiling import kernel

@kernel
def answer():
    return {}
"""
CALLER = """
from mathheur.search.callee import answer
from mathheur.search.compiling import kernel

@kernel
def ask():
    return answer()
"""
PROGRAM = "from mathheur.search.caller import ask; print(ask(), sum(ask.stats.cache_hits.values()))"


def ask(folder, answer, cache):
    """The caller's result in a new process, and whether it came from the cache."""
    package = folder / "mathheur"
    if not package.exists():
        shutil.copytree(Path(mathheur.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
        (package / "search/caller.py").write_text(CALLER)
    (package / "search/callee.py").write_text(CALLEE.format(answer))
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True).stdout.split()


def test_editing_a_callee_in_another_file_recompiles_its_caller(tmp_path):
    assert ask(tmp_path, 1, tmp_path / "cache") == ["1", "0"]
    assert ask(tmp_path, 2, tmp_path / "cache") == ["2", "0"]
    assert ask(tmp_path, 2, tmp_path / "cache") == ["2", "1"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "a file").touch()
    assert ask(tmp_path, 3, tmp_path / "a file" / "cache") == ["3", "0"]
