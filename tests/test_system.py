"""What can be tried of Windows and macOS on Linux."""

import ast
import sqlite3
import subprocess
import sys
import threading
from concurrent import futures
from pathlib import Path, PurePosixPath, PureWindowsPath

import psutil
import pytest

from tauten import system
from tauten.external import attempt, supervisor

ROOT = Path(__file__).parents[1]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(system, "SPELL", 0.01)


def test_one_module_knows_the_system():
    telling = {"sys.platform", "os.name", "platform.system", "system.IS_WINDOWS", "start_new_session"}

    def words(file):
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        attributes = {f"{getattr(n.value, 'id', '')}.{n.attr}" for n in nodes if isinstance(n, ast.Attribute)}
        return attributes | {node.arg for node in nodes if isinstance(node, ast.keyword)}

    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    assert [file.name for file in files if words(file) & telling] == ["system.py"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\my runs\#1 é.db"), "file:///C:/my%20runs/%231%20%C3%A9.db"),
        (PureWindowsPath(r"\\server\share\a.db"), "file:////server/share/a.db"),
        (PureWindowsPath(r"\\?\C:\a.db"), "file:///C:/a.db"),
        (PureWindowsPath(r"\\?\UNC\server\share\a.db"), "file:////server/share/a.db"),
        (PurePosixPath("/a?b%/c\\d.db"), "file:///a%3Fb%25/c%5Cd.db"),
    ],
)
def test_sqlite_takes_the_uri_of_any_path(path, uri):
    assert system.file_uri(path) == uri
    with pytest.raises(sqlite3.OperationalError, match="unable to open"):  # and not "invalid uri authority"
        sqlite3.connect(f"{uri}?mode=rw", uri=True)


@pytest.mark.parametrize(
    "name",
    [r"\x", "/x", "C:x", r"C:\x", r"\\server\share\x", r"a\..\..\x", r".. \x", "a:b", "NUL", "a/con.txt"],
)
def test_a_name_that_leaves_the_trials_folder_on_windows_is_refused(windows, make_study, cli, name):
    study = make_study("", "")
    study.write_text(f"{study.read_text()}output_file = '{name}'")
    assert "must name a file inside the trial's folder" in cli("check", study).err


def test_names_are_read_as_each_system_does(monkeypatch):
    assert [system.name_inside(name) for name in ("C:x", "a/./b", "a/../..")] == ["C:x", "a/b", None]
    monkeypatch.setattr(system, "IS_WINDOWS", True)
    assert [system.name_inside(name) for name in ("a/b", r".\console.log")] == [r"a\b", "console.log"]


def test_commands_are_shown_and_started_as_windows_does(windows):
    assert system.shown([r"C:\Program Files\a.exe", "it's"]) == r""""C:\Program Files\a.exe" it's"""
    assert list(system.detached()) == ["creationflags"]
    assert [system.pool_size(count) for count in (8, 128)] == [8, 61]
    assert system.describe_exit(3221225477) == "exit status 0xC0000005"


def test_no_value_reaches_cmd_through_a_batch_file(windows, make_study, cli):
    study = make_study("", variables='x = { choices = ["a & del b"] }')
    study.with_name("abaqus.BAT").touch(0o755)
    study.write_text(study.read_text() + '[simulator]\ncommand = ["abaqus.BAT", "job={{ x }}"]')
    assert "cmd.exe would act on the signs in 'job=a & del b'" in cli("check", study).err


def test_a_folder_is_set_aside_once_its_files_are_closed(windows, tmp_path, monkeypatch):
    refusals, rename = [PermissionError(), PermissionError()], Path.rename

    def refusing(*paths):
        if refusals:
            raise refusals.pop()
        rename(*paths)

    monkeypatch.setattr(Path, "rename", refusing)
    (tmp_path / "7").mkdir()
    attempt.set_aside(tmp_path / "7")
    assert [path.name for path in tmp_path.iterdir()] == ["7.1"]


def test_every_wait_on_windows_is_short(windows, monkeypatch):
    spells, wait, future = [], futures.wait, futures.Future()
    monkeypatch.setattr(futures, "wait", lambda *given: spells.append(given[1]) or wait(*given))
    assert system.first_done([future], 0.03) == set()
    threading.Timer(0.05, future.set_result, [1]).start()
    assert system.first_done([future]) == {future}
    assert max(spells) == system.SPELL


def test_futures_come_in_the_order_in_which_they_end(windows):
    first, second = futures.Future(), futures.Future()
    first.set_result(1)
    threading.Timer(0.05, second.set_result, [2]).start()
    assert list(system.as_completed([second, first])) == [first, second]


def test_without_a_subreaper_an_orphan_with_no_environment_is_ended(tmp_path):
    code = "from tauten.external import supervisor as s; s.system.adopt_orphans = lambda: False; s.main('m')"
    step = '["sh", "-c", "env -i sleep 60 & echo $!; sleep 0.2"]'
    job = f'{{"steps": [{step}], "stdin": null, "timeout": null, "environment": {{}}, "outputs": []}}\n'
    subprocess.run([sys.executable, "-c", code], input=job, text=True, cwd=tmp_path, check=True)
    orphan = int((tmp_path / supervisor.STDOUT).read_text())
    assert not [p for p in psutil.process_iter() if p.pid == orphan and supervisor.is_alive(p)]


def test_an_attempt_is_found_after_the_hosts_name_has_changed(
    make_study, spawn, wait_for, cli, calls, monkeypatch
):
    driver, machine = spawn("run", study := make_study("budget = 1", "hold()")), system.machine()
    wait_for(study.with_name("held0").exists)
    driver.kill()
    driver.wait()
    monkeypatch.setattr("socket.gethostname", lambda: "laptop.cafe.example")
    monkeypatch.setattr(system, "machine", lambda: machine)
    threading.Timer(1, study.with_name("go").touch).start()
    assert (cli("run", study).code, calls(study)) == (0, [0])


def test_a_function_may_print_what_the_code_page_lacks(make_study, cli, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    study = make_study()
    study.with_name("model.py").write_text("def f(x, y):\n    print('σ')\n    return dict(f=x, g=y)", "utf-8")
    study.write_text(study.read_text() + '[simulator]\nfunction = "model.py:f"')
    assert cli("check", study).code == 0


def test_a_read_only_copy_is_made_deletable(windows, tmp_path):
    (tmp_path / "deck").touch(0o444)
    system.make_deletable(tmp_path)
    assert (tmp_path / "deck").stat().st_mode & 0o200
