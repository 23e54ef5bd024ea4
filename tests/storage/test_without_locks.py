"""A file system that refuses locks, made by a library that is loaded before the C library."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import tauten
from tauten.storage import database, markers

SHIM = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/fcntl.h>
#define REFUSING(name) int name(int file, int command, void *argument) { \\
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) { errno = CODE; return -1; } \\
    return ((int (*)(int, int, void *)) dlsym(RTLD_NEXT, #name))(file, command, argument); }
REFUSING(fcntl)
REFUSING(fcntl64)
"""
KILLED_IN_A_COMMIT = """
import os, resource, signal, sys, tauten
study, size = tauten.Study(sys.argv[1]), os.path.getsize(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2 * size, 2 * size))
study.ask_many(2000)
"""


@pytest.fixture(scope="module", params=["ENOSYS", "ENOLCK"])
def lockless(request, tmp_path_factory):
    """The environment of a process that finds no locks."""
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("this needs Linux and gcc")
    library = tmp_path_factory.mktemp("shim") / "shim.so"
    command = [
        "gcc",
        "-shared",
        "-fPIC",
        f"-DCODE={getattr(errno, request.param)}",
        "-xc",
        "-",
        "-o",
        library,
    ]
    subprocess.run(command, input=SHIM, text=True, check=True)
    return os.environ | {"LD_PRELOAD": str(library)}


def test_one_process_writes_others_read_and_a_kill_loses_nothing(
    lockless, make_study, spawn, wait_for, calls, cli
):
    study = make_study("budget = 5", "if id == 2: hold()")
    first = spawn("run", study, env=lockless)
    wait_for(study.with_name("held2").exists)
    assert not list(study.with_suffix(".tauten").glob("*-run-*"))
    second, reader = spawn("run", study, env=lockless), spawn("status", study, "--json", env=lockless)
    refusal = f"in use by process {first.pid} "
    assert (refusal in second.communicate()[1], second.returncode) == (True, 1)
    assert refusal in cli("ask", study).err  # where locks work
    assert json.loads(reader.communicate()[0])["counts"] == {"pending": 1, "done": 2, "failed": 0}
    first.kill()
    study.with_name("go").touch()
    summary = json.loads(spawn("run", study, "--json", env=lockless).communicate()[0])
    assert (summary["counts"]["done"], calls(study)) == (5, [0, 1, 2, 3, 4])
    assert [path.name for path in study.with_suffix(".tauten").glob("study.db*")] == ["study.db"]


def test_a_transaction_that_was_cut_short_is_rolled_back(lockless, filled):
    before = filled.read_bytes()
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_A_COMMIT, filled], env=lockless)
    assert (killed.returncode, filled.read_bytes() == before) == (-signal.SIGXFSZ, False)
    code = "import sys, tauten; print(tauten.Study(sys.argv[1]).ask().id)"
    assert subprocess.check_output([sys.executable, "-c", code, filled], env=lockless) == b"40\n"


def test_a_writer_on_another_machine_is_never_taken_for_dead(filled):
    (marker := filled.with_name("study.db-writer")).mkdir()
    (marker / markers.Holder("login2", "login2-1", "99999999", "0", "a").entry).touch()
    study = tauten.Study(filled)
    with pytest.raises(tauten.TautenError, match=r"99999999 on login2.*delete the folder .*study.db-writer"):
        study.ask()
    shutil.rmtree(marker)
    assert study.ask().id == 40


def test_a_process_id_that_is_used_again_after_a_reboot_holds_nothing(filled):
    (marker := filled.with_name("study.db-writer")).mkdir()
    (marker / markers.Holder.this_process()._replace(pid="1", start="-100").entry).touch()
    assert tauten.Study(filled).ask().id == 40
    assert not marker.exists()


def test_commits_are_synced_in_full(filled):
    with database.transaction(filled, write=True) as connection:
        assert connection.execute("PRAGMA synchronous").fetchone() == (2,)
