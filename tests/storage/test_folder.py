"""Nothing of the user's is overwritten, and a folder is never a mix of two results."""

import errno
import itertools
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from planner import podplan

from podplan import load
from podplan.errors import InputError, RunError
from podplan.model.clock import Clock
from podplan.storage.folder import settle, write_into, writing

STORED = Path(__file__).parents[1] / "stored" / "format1"
RELEASED = "solve", STORED / "villages.csv", "--sites", STORED / "sites.csv"
RELEASED += "--demand", STORED / "demand.csv"
NORTH = "id,lat,lon,population\nash,14,-16,100\nbirch,14.04,-16,300\ncedar,14.3,-16,50\n"
SOUTH = "id,lat,lon,population\nxylo,4,-16,700\nyew,4.3,-16,20\n"
COMMANDS = {
    "solve": "solve north.csv --out run",
    "report": "report run",
    "evaluate": "evaluate run --scenarios 20",
    "plan": "plan run --budget 5000 --out run/plan",
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("podplan.storage.atomic._PAUSES_SECONDS", ())
    monkeypatch.setattr("podplan.storage.folder._TURN_SECONDS", 0)
    Path("north.csv").write_text(NORTH)
    Path("south.csv").write_text(SOUTH)


def run(*lines, status=0):
    for line in lines:
        ended = podplan(*(COMMANDS.get(line, line).split() if isinstance(line, str) else line))
        assert ended.status == status, ended.err
    return ended.err


def files(folder, pattern="**/*"):
    """By name, the bytes of each file that a user sees."""
    paths = {p.relative_to(folder).as_posix(): p for p in Path(folder).glob(pattern) if p.is_file()}
    return {name: p.read_bytes() for name, p in paths.items() if "/." not in f"/{name}"}


def edit(path):
    content = Path(path).read_bytes() + b"\n \n"
    Path(path).write_bytes(content)
    return content


def hold_open(monkeypatch, name):
    """As Excel does on Windows: the file can be neither moved nor replaced."""
    replace = os.replace

    def refusing(source, target):
        if Path(name) in (Path(source), Path(target)):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return lambda: monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve north.csv --out mine", "frontier.csv"),
        ("solve north.csv --out mine", "run.json"),
        ("solve north.csv --out mine --resume", "result.npz"),
        ("report run --out mine", "report.html"),
        ("report run --out mine/page.html", "page.html"),
        ("evaluate run --out mine", "evaluation.csv"),
        ("evaluate run --out mine", "evaluation.json"),
        ("plan run --budget 0 --out mine", "sites.csv"),
        ("prepare north.csv --out mine", "villages.csv"),
        ("advise north.csv --out mine", "report.html"),
    ],
)
def test_a_file_of_the_users_own_is_not_replaced(command, name):
    run("solve")
    Path("mine").mkdir()
    Path("mine", name).write_text("my notes")
    assert f"{name} was not written by podplan" in run(command, status=2)
    assert [(path.name, path.read_text()) for path in Path("mine").iterdir()] == [
        (name, "my notes")
    ]


def test_a_plan_does_not_replace_prepared_tables_and_a_new_result_leaves_them():
    run("prepare north.csv --out run")
    tables = files("run")
    run("solve run/villages.csv --out run", "solve run/villages.csv --out run --alpha 0.2")
    assert "another podplan command" in run("plan run --budget 0 --out run", status=2)
    assert tables.items() <= files("run").items()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("solve", "frontier.csv"),
        ("report", "report.html"),
        ("evaluate", "evaluation.csv"),
        ("plan", "plan/sites.csv"),
    ],
)
def test_an_edited_file_is_kept_and_an_unedited_one_is_replaced(command, name):
    run("solve", command, command)
    assert not [*Path("run").rglob("previous*")]
    path = Path("run", name)
    edited = edit(path)
    said = run(command)
    assert f"{path.name} had been edited" in said and str(path.parent / "previous") in said
    assert (path.parent / "previous" / path.name).read_bytes() == edited != path.read_bytes()


def test_each_earlier_result_moves_whole_and_none_is_dropped():
    run(*COMMANDS, "plan run --budget 0 --out run/nothing")
    edit("run/plan/sites.csv")
    Path("run/notes.txt").write_text("mine")
    before = files("run")
    own = {name: before.pop(name) for name in [*before] if name.startswith(("notes", "nothing"))}
    said = run("solve south.csv --out run")
    assert "other inputs" in said and "report.html" in said
    assert files("run/previous") == before
    second = files("run", "*")
    assert {*second} == {"frontier.csv", "frontier.parquet", "result.npz", "run.json", "notes.txt"}
    assert "alpha 0.7, now 0.2" in run("solve south.csv --out run --alpha 0.2")
    assert files("run/previous") | {"notes.txt": b"mine"} == second
    assert files("run/previous-1") == before
    assert own.items() <= files("run").items()
    assert run("report run/previous-1") == ""


def test_a_folder_or_page_that_the_user_made_stays_when_a_result_moves():
    run("solve")
    own = {"previous/a.txt": b"1", "plan/sites.csv": b"2", "report.html": b"3"}
    for name, content in own.items():
        Path("run", name).parent.mkdir(exist_ok=True)
        Path("run", name).write_bytes(content)
    assert "previous-1" in run("solve south.csv --out run")
    assert own.items() <= files("run").items()


def test_the_same_run_again_keeps_its_report_wherever_the_table_lies():
    run(*COMMANDS)
    names = {*files("run")}
    shutil.copy("north.csv", "renamed.csv")
    run("solve", "solve renamed.csv --out run", "solve north.csv --out run --resume")
    run("solve north.csv --out run --resume --time-limit 99")
    assert {*files("run")} == names


def test_a_report_does_not_outlive_the_plans_that_it_shows():
    run("solve north.csv --out run --time-limit 1e-9", "report")
    assert "plans may differ" in run("solve north.csv --out run --resume")
    assert not Path("run/report.html").exists()
    assert Path("run/previous/report.html").exists()
    assert len(load("run/previous").frontier) == 1 < len(load("run").frontier)


def test_a_complete_result_outlives_the_same_run_cut_short(monkeypatch):
    run("solve")
    before = files("run")
    monkeypatch.setattr("podplan.engine.auto.solve", lambda run: Clock.interrupt(run.clock))
    run("solve", status=1)
    assert files("run/previous") == before


def test_resuming_with_a_mismatch_names_every_cause_and_loses_nothing():
    run("solve")
    before = files("run")
    said = run("solve north.csv --out run --resume --radius-km 2 --time-limit 1e-9 --alpha 0.5")
    for cause in "radius_km 6, now 2", "time_limit 60, now 1e-09", "alpha 0.7, now 0.5", "reach":
        assert cause in said
    assert files("run/previous") == before


def test_a_checkpoint_is_kept_when_resume_is_forgotten():
    shutil.copytree(STORED / "stopped", "run")
    said = run([*RELEASED, "--risk", "mean", "--out", "run"])
    assert files("run/previous") == files(STORED / "stopped"), said


def test_saving_a_solution_moves_another_result_too():
    run("solve", "report", "solve south.csv --out other")
    before = files("run")
    load("other").save("run")
    assert files("run/previous") == before


@pytest.mark.parametrize("edited", [None, "frontier.csv", "run.json"])
def test_a_result_without_a_record_is_solved_into_as_ever(edited):
    run("solve")
    Path("run/.podplan.json").unlink()
    if edited == "run.json":
        summary = json.loads(Path("run/run.json").read_bytes())
        Path("run/run.json").write_text(json.dumps(summary | {"remark": "mine"}))
    content = edit(f"run/{edited}") if edited else None
    run("solve")
    assert files("run/previous").get(edited) == content
    assert Path("run/previous").exists() == bool(edited)


def test_all_commands_work_in_folders_without_a_record():
    run(*COMMANDS)
    for record in [*Path("run").rglob(".podplan.json")]:
        record.unlink()
    shutil.copytree("run", "copy")
    edited = {edit(f"run/{name}") for name in ("report.html", "evaluation.csv", "plan/sites.csv")}
    run("report", "evaluate", "plan")
    assert edited <= {*files("run").values()}
    before = files("copy")
    run("solve south.csv --out copy")
    assert files("copy/previous") == before


def test_a_result_of_the_release_moves_with_its_evaluation():
    shutil.copytree(STORED / "finished", "run")
    run("solve")
    assert files("run/previous") == files(STORED / "finished")


def test_a_record_cannot_name_a_file_outside_its_folder():
    run("solve")
    record = json.loads(Path("run/.podplan.json").read_bytes())
    record["files"]["../south.csv"] = record["files"]["frontier.csv"]
    Path("run/.podplan.json").write_text(json.dumps(record))
    run("solve")
    assert Path("south.csv").read_text() == SOUTH


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("plan run --budget 0 --out run/plan", "run/plan/plan.xlsx"),
        ("evaluate run --scenarios 30", "run/evaluation.csv"),
        ("solve south.csv --out run", "run/frontier.csv"),
        ("solve south.csv --out run", "run/plan/plan.xlsx"),
    ],
)
def test_a_file_that_is_open_in_excel_changes_nothing(command, name, monkeypatch):
    run(*COMMANDS)
    before = files("run")
    hold_open(monkeypatch, name)
    said = run(command, status=1)
    assert f"{Path(name)} is open in another program" in said and "Nothing was changed" in said
    assert files("run") == before


def test_a_file_that_is_opened_during_a_run_does_not_cost_the_run(monkeypatch):
    from podplan.engine import auto

    run("solve")
    solve, closers = auto.solve, []

    def solve_and_open(run):
        solve(run)
        closers.append(hold_open(monkeypatch, "run/frontier.csv"))

    monkeypatch.setattr(auto, "solve", solve_and_open)
    assert "--resume" in run("solve", status=1)
    closers.pop()()
    assert "checkpoint.npz: 3 plans" in run("solve north.csv --out run --resume")
    assert not closers and not Path("run/checkpoint.npz").exists()


@pytest.mark.parametrize("blow", ["error", "Ctrl-C", "kill"])
def test_a_write_that_ends_at_any_step_leaves_no_mix(blow, monkeypatch):
    old = dict.fromkeys(("a", "b", "gone"), b"old")
    new = dict.fromkeys(("a", "added", "b"), b"new")
    replace = os.replace
    for step in itertools.count():
        folder, calls = Path(f"f{step}"), itertools.count()
        write_into(folder, old, "group")
        old_now = old | {"a": edit(folder / "a")}

        def failing(source, target, folder=folder, calls=calls, step=step):
            if source != target and next(calls) == step:
                if blow == "kill":
                    # A copy of the lease would name a holder that is still alive.
                    lease = shutil.ignore_patterns(".podplan.lease")
                    shutil.copytree(folder, f"{folder}-killed", ignore=lease)
                raise KeyboardInterrupt if blow == "Ctrl-C" else OSError(errno.EIO, "I/O error")
            replace(source, target)

        said = None
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", failing)
            try:
                write_into(folder, new, "group")
                break
            except (RunError, KeyboardInterrupt) as error:
                said = str(error)
        if blow == "kill":
            folder = Path(f"{folder}-killed")
            seen = files(folder, "*").items()
            assert seen <= old_now.items() or seen <= new.items()
            settle(folder)
        elif "Nothing was changed" in said:
            assert files(folder) == old_now
        assert files(folder, "*") in (old_now, new)
        write_into(folder, new, "group")
        assert files(folder, "*") == new
        assert files(folder / "previous") == old_now
        assert [path.name for path in folder.glob(".*")] == [".podplan.json"]
    assert step >= 8


@pytest.fixture(params=["locks", "no locks"])
def file_system(request, monkeypatch):
    """Returns the line that makes another process see the same."""
    if request.param == "locks":
        return ""

    def refuse(*_, **__):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("podplan.storage.lock.filelock.lock_descriptor", refuse)
    return "import sys; sys.modules['fcntl'] = None"


def test_a_folder_has_one_writer_and_a_killed_one_leaves_no_lock(file_system):
    run("solve")
    before = files("run")
    code = f"""{file_system}
import pathlib
from podplan.storage.folder import writing
with writing(pathlib.Path("run")):
    print(flush=True), input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as holder:
        holder.stdout.readline()
        others = "report", "plan run --budget 0 --out run", "prepare south.csv --out run"
        others += "advise south.csv --out run", "generate --out run/new.csv", "init run"
        for command in "solve south.csv --out run", "evaluate", *others:
            assert "another podplan is writing into run" in run(command, status=2)
        assert files("run") == before
        run("report run --out elsewhere.html", "plan")
        holder.kill()
    run("solve south.csv --out run")
    assert [path.name for path in Path("run").glob(".*")] == [".podplan.json"]


def test_a_thread_may_nest_but_another_thread_is_another_writer(file_system):
    with writing(Path("run")), ThreadPoolExecutor(1) as pool:
        run("solve", "solve north.csv --out run/../run")
        with pytest.raises(InputError, match="another podplan"):
            pool.submit(write_into, Path("run"), {"a": b"1"}).result()


def test_writers_that_wait_take_turns(file_system):
    def add(_):
        with writing(Path("run"), wait=60) as folder:
            count = len(files("run"))
            folder.write({f"{count}.txt": b"1"})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(12)))
    assert len(files("run")) == 12


STEPS = "replace", "mkdir", "unlink", "rmdir", "fsync", "scandir", "listdir"


@pytest.mark.parametrize("lasting", [False, True])
def test_a_failure_at_any_call_to_the_system_loses_nothing(lasting, monkeypatch):
    """Within one hold on the folder, as in `advise`, where another write follows at once."""
    old, new = dict.fromkeys(("a", "b", "gone"), b"old"), dict.fromkeys(("a", "b", "c"), b"new")
    for step in itertools.count():
        path, calls, failed = Path(f"f{step}"), itertools.count(), []
        write_into(path, old, "group")
        write_into(path / "plan", {"sites": b"1"})
        Path(path, "plan", "notes.txt").write_bytes(b"my notes")
        precious = {edit(path / "a"), b"my notes"}

        def failing(real, calls=calls, step=step, failed=failed):
            def call(*words, **keywords):
                if next(calls) == step or (lasting and real in failed):
                    failed.append(real)
                    raise OSError(errno.EIO, "I/O error")
                return real(*words, **keywords)

            return call

        with writing(path) as folder:
            with monkeypatch.context() as patch:
                for name in STEPS:
                    patch.setattr(os, name, failing(getattr(os, name)))
                for contents in new, new | {"b": b"newer"}:
                    with suppress(RunError):
                        retire = ["plan"] if os.path.exists(path / "plan") else []  # noqa: PTH110
                        folder.write(contents, "group", retire=retire)
            folder.write(new, "group")
        assert precious <= {*files(path).values()}, step
        assert files(path, "*") == new
        if not failed:
            break
    assert step > 40


def test_an_old_file_that_cannot_be_deleted_does_not_block_the_folder(monkeypatch):
    unlink = os.unlink

    def refusing(name, **keywords):
        if Path(name).name == "a":
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(name, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", refusing)
        for content in b"1", b"2", b"3":
            write_into(Path("run"), {"a": content})
            assert files("run") == {"a": content}
    write_into(Path("run"), {"a": b"4"})
    assert sorted(path.name for path in Path("run").iterdir()) == [".podplan.json", "a"]


def test_a_lock_that_nfs_refuses_to_another_user_keeps_that_user_out(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EBADF, "Bad file descriptor")

    Path("run").mkdir()
    Path("run/.podplan.lock").touch()
    monkeypatch.setattr("podplan.storage.lock.filelock.lock_descriptor", refuse)
    assert "another user's podplan" in run("solve", status=2)
    assert [path.name for path in Path("run").iterdir()] == [".podplan.lock"]


@pytest.mark.parametrize("step", ["podplan.cli.solve.load_inputs", "podplan.storage.swap.rename"])
def test_ctrl_c_while_reading_or_writing_says_so(step, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(step, interrupt)
    assert "podplan: interrupted" in run("solve", status=1)
