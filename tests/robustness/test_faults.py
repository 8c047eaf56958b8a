"""Killed runs, full disks, Ctrl-C and a broken cache."""

import os
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from mt import Model

TRAIN = (
    "deduce-mt train --source text.de --target text.en --dev-source text.de --dev-target text.en"
    " --jobs 1 --model"
)
KILL = """
import os, pathlib, signal
rename = pathlib.Path.replace
def replace(scratch, path):
    if path.name.startswith("corpus-"):
        os.kill(os.getpid(), signal.SIGKILL)
    return rename(scratch, path)
pathlib.Path.replace = replace
"""
ENDLESS_KERNEL = """
import deduce.formalisms.plugin, numpy
from deduce.kernels.jit import kernel

@kernel
def spin(cells):
    while cells[0] >= 0:
        cells[0] = (cells[0] * 5 + 1) % 1024

def load_parser(*arguments, **options):
    spin(numpy.full(1, -1))
    print("compiled")
    spin(numpy.zeros(1, int))

deduce.formalisms.plugin.load_parser = load_parser
"""


def contents(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in Path(folder).rglob("*")}


def states_of(train, folder, monkeypatch):
    """Return copies of a model's folder as a kill would leave it: just before each renaming."""
    states, rename = [], Path.replace

    def replace(scratch, path):
        if folder in Path(path).resolve().parents:
            states.append(shutil.copytree(folder, f"killed-{len(states)}"))
        return rename(scratch, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        train()
    return states


def test_training_resumes_to_the_same_model_from_every_step(run, folder, monkeypatch):
    states = states_of(lambda: run(f"{TRAIN} straight"), folder / "straight", monkeypatch)
    unfinished = {p.name.split("-")[0] for state in states for p in Path(state).glob(".*.partial")}
    assert unfinished >= {".text", ".lm", ".links", ".corpus", ".tuning"}
    for state in states:
        run(f"{TRAIN} {state}")
        assert contents(state) == contents("straight"), state


def test_a_killed_process_resumes_and_changed_input_is_noticed(run, process, folder):
    assert subprocess.run(process(f"{TRAIN} killed", KILL)).returncode == -signal.SIGKILL
    assert "has not finished" in run("deduce-mt translate --model killed text.de", status=2).err
    shutil.copytree("killed", "changed")
    assert "links: kept from an earlier run" in run(f"{TRAIN} killed").err
    run(f"{TRAIN} straight")
    assert contents("killed") == contents("straight")
    (folder / "text.en").write_text("Jörg hears cubs\ncubs hear\nJörg hears\n", "utf-8")
    assert "kept" not in run(f"{TRAIN} changed").err
    assert "cubs" in run("deduce-mt translate --model changed text.de").out


def test_the_last_model_works_at_every_step_of_training_the_next(run, folder, monkeypatch):
    states = states_of(lambda: run(f"{TRAIN} raw-1"), folder / "raw-1", monkeypatch)
    translations = [str(Model.load(state).translate("Jörg lacht")[0]) for state in states]
    old = translations.count("Jörg laughs")
    assert old and translations == ["Jörg laughs"] * old + ["Jörg lacht"] * (len(states) - old)


@pytest.mark.parametrize("room", [0, 150, 300, 600, 1000, 2000])
def test_a_full_disk_is_named_and_leaves_the_last_model(room, run, folder):
    with (folder / "raw-1" / "weights.txt").open("a") as weights:
        weights.write("SourceWordPenalty 0.5\n")
    run(f"{TRAIN} compiled")
    before, usual = contents("raw-1"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        err = run(f"{TRAIN} raw-1", status=2).err
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert ": cannot write: " in err
    assert before.items() <= contents("raw-1").items()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_a_clear_error(folder, process):
    with Path("/dev/full").open("w") as full:
        arguments = process("deduce trees bank.mrg")
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "error: No space left on device\n")


def test_ctrl_c_quietly_ends_a_kernel_that_never_returns(folder, process):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen(process("deduce parse g", prelude + ENDLESS_KERNEL), **pipes) as running:
        try:
            assert running.stdout.readline() == "compiled\n"
            with pytest.raises(subprocess.TimeoutExpired):
                running.wait(0.2)
            running.send_signal(signal.SIGINT)
            assert (running.wait(60), running.stderr.read()) == (130, "")
        finally:
            running.kill()


def test_two_commands_fill_one_cache_and_survive_its_damage(folder, process):
    def start(cache="cache"):
        arguments = process("deduce forest forest.json --semiring inside")
        variables = os.environ | {"DEDUCE_CACHE": cache, "DEDUCE_COMPILE": "always"}
        return subprocess.Popen(arguments, env=variables, stdout=subprocess.PIPE, encoding="utf-8")

    expected = "Zürich\t0.0625\n"
    assert [racer.communicate()[0] for racer in [start(), start()]] == [expected] * 2
    emptied, blocked, *_ = entries = sorted((folder / "cache").iterdir(), key=os.path.getsize)
    assert all(entry.suffix == ".kernel" for entry in entries)
    emptied.write_bytes(b"")
    blocked.unlink()
    blocked.mkdir()  # neither readable nor writable, whoever we are
    assert start().communicate()[0] == expected
    assert emptied.stat().st_size


def test_a_model_opens_where_the_cache_cannot_be_written(folder, monkeypatch):
    monkeypatch.setenv("DEDUCE_CACHE", str(folder / "weights" / "cache"))
    assert str(Model.load("raw-1").translate("Anna lacht.")[0]) == "Anna laughs."
