"""Training on a generated corpus of any size, and translating with the mapped model. Linux only.

python benchmarks/scale.py FOLDER PAIRS [--words N] [--fanout S,T] [--memory SIZE] [--lines N]

The corpus and the model stay in FOLDER, so a second run only measures translation.
"""

import argparse
import itertools
import os
import random
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import DATA, measure, ours

CORPUS = DATA / "multi30k"
_FIXED = 30  # so many of the commonest pairs of linked words are never exchanged
_COMMON = 300  # and so many never get a prefix
_EXCHANGED, _PREFIXED = 0.5, 0.3  # the chances for the others
_CAPTION = 13  # words, on average
_Pair = tuple[list[str], list[str]]


def _captions(name: str) -> list[list[str]]:
    return [line.split() for line in (CORPUS / name).read_text("utf-8").splitlines()]


def generate(count: int) -> Iterator[_Pair]:
    """Yield Multi30k, and then as many changed copies of it as are needed.

    In each copy, linked content words are exchanged for others of like frequency, so rules are new.
    Some of the rarer ones also get a prefix, so the vocabulary and its stems keep growing.
    """
    pairs = list(zip(_captions("train.de"), _captions("train.en"), strict=True))
    yield from pairs[:count]
    if count <= len(pairs):
        return
    slots = list(map(_single_links, _links()))
    counts = Counter((s[i], t[j]) for (s, t), own in zip(pairs, slots, strict=True) for i, j in own)
    ranked = [words for words, _ in counts.most_common()]
    ranks, rng = {words: rank for rank, words in enumerate(ranked)}, random.Random(0)
    for number in range(len(pairs), count):
        copy, line = divmod(number, len(pairs))
        source, target = map(list, pairs[line])
        for i, j in slots[line]:
            if (rank := ranks[source[i], target[j]]) >= _FIXED and rng.random() < _EXCHANGED:
                rank = min(int(rank * rng.uniform(0.5, 2)), len(ranked) - 1)
                is_new = rank >= _COMMON and rng.random() < _PREFIXED
                source[i], target[j] = (f"{copy}{w}" if is_new else w for w in ranked[rank])
        yield source, target


def joined(count: int, words: float) -> Iterator[_Pair]:
    """Yield so many pairs, each of as many generated captions as keeps their mean at `words`."""
    captions, total = generate(count * (2 + int(words) // 10)), 0
    for number in range(1, count + 1):
        source, target = map(list, next(captions))
        while total + len(target) < words * number - _CAPTION // 2:
            more = next(captions)
            source, target = source + more[0], target + more[1]
        total += len(target)
        yield source, target


def _links() -> list[str]:
    texts = "--source", CORPUS / "train.de", "--target", CORPUS / "train.en"
    return measure(ours("deduce-mt"), "align", *texts).output.splitlines()


def _single_links(line: str) -> list[tuple[int, int]]:
    """Return the links whose words have no other."""
    links = [(int(i), int(j)) for i, j in (link.split("-") for link in line.split())]
    sources, targets = Counter(i for i, _ in links), Counter(j for _, j in links)
    return [(i, j) for i, j in links if sources[i] == targets[j] == 1]


def write_corpus(folder: Path, count: int, length: float) -> None:
    words: tuple[set[str], set[str]] = set(), set()
    with (
        (folder / "train.de").open("w", encoding="utf-8") as source,
        (folder / "train.en").open("w", encoding="utf-8") as target,
    ):
        for pair in joined(count, length):
            for sentence, stream, seen in zip(pair, (source, target), words, strict=True):
                print(*sentence, file=stream)
                seen.update(sentence)
    print(f"{count:,} pairs; {len(words[0]):,} and {len(words[1]):,} distinct words", flush=True)


def _gigabytes(field: str, process: int | str = "self", file: str = "status") -> float:
    lines = Path(f"/proc/{process}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e9


def _disk(folder: Path) -> float:
    usage = subprocess.run(["du", "-sk", folder], capture_output=True, text=True, check=False)
    return int(usage.stdout.split()[0]) * 1024 / 1e9


class Stages:
    """Prints what each step of training took. A step lasts until its last report of progress."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._start = folder, (time.process_time(), time.perf_counter())
        self._most_disk = 0.0
        threading.Thread(target=self._watch_disk, daemon=True).start()

    def __call__(self, step: str, done: int, total: int) -> None:
        if step == "language model" and not done:
            self.end("reading")
        elif done == total:
            self.end(step)

    def end(self, step: str) -> None:
        now = time.process_time(), time.perf_counter()
        cpu, wall = (after - before for before, after in zip(self._start, now, strict=True))
        disk = max(self._most_disk, _disk(self._folder))
        figures = f"{_gigabytes('VmHWM'):5.2f} GB of memory, {disk:5.1f} GB of disk"
        print(f"{step:22} {cpu:7.1f} s CPU, {wall:7.1f} s wall, {figures}", flush=True)
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        self._start, self._most_disk = now, 0.0

    def _watch_disk(self) -> None:
        while True:
            self._most_disk = max(self._most_disk, _disk(self._folder))
            time.sleep(5)


def train(folder: Path, fanout: str, memory: str, jobs: int | None) -> None:
    import mt
    from mt.cli.options import bytes_of, constraints_of

    settings = mt.Settings(tokenized=True, constraints=constraints_of(fanout, None))
    texts, stages = (folder / "train.de", folder / "train.en"), Stages(folder)
    options = {"jobs": jobs, "memory": bytes_of(memory), "progress": stages}
    mt.train(*texts, folder / "model", settings, **options)
    stages.end("checking")
    print(f"the model has {_disk(folder / 'model'):.2f} GB", flush=True)


def first_translation(folder: Path) -> None:
    (folder / "first.de").write_text(" ".join(_captions("test.de")[0]) + "\n", encoding="utf-8")
    for _ in range(2):
        cost = measure(
            ours("deduce-mt"), "translate", "--model", folder / "model", folder / "first.de"
        )
        print(f"first translation      {cost}", flush=True)


def translate_and_add(folder: Path) -> None:
    """Time a hundred lines of two captions each, and the adding of ten pairs."""
    for name, end, count in ("some", "de", 100), ("new", "de", 10), ("new", "en", 10):
        captions = iter(_captions(f"test.{end}")[: 2 * count])
        lines = (
            " ".join(one + other) + "\n" for one, other in zip(captions, captions, strict=True)
        )
        (folder / f"{name}.{end}").write_text("".join(lines), encoding="utf-8")
    command, model = ours("deduce-mt"), ("--model", folder / "model")
    cost = measure(command, "translate", *model, "--jobs", 1, folder / "some.de")
    print(f"100 lines of 24 words  {cost}", flush=True)
    cost = measure(
        command, "add", *model, "--source", folder / "new.de", "--target", folder / "new.en"
    )
    print(f"adding ten pairs       {cost}", flush=True)


def _private_gigabytes(process: int) -> float:
    """Return the memory of a process and its children, with shared pages divided among them."""
    tasks = Path(f"/proc/{process}/task").iterdir()
    children = [int(child) for task in tasks for child in (task / "children").read_text().split()]
    return _gigabytes("Pss_Anon", process, "smaps_rollup") + sum(map(_private_gigabytes, children))


def translate_many(folder: Path, count: int, length: int) -> None:
    """Print the memory of all processes after each tenth of the lines, which all differ."""
    pieces = (s[n : n + length - 1] for n in itertools.count() for s in _captions("train.de"))
    lines = (
        " ".join([*words, f"w{n}"]) + "\n"
        for n, words in enumerate(itertools.islice(pieces, count))
    )
    command = ours("deduce-mt"), "translate", "--model", folder / "model", "--jobs", "2"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin and child.stdout
        text = "".join(lines).encode()
        threading.Thread(target=os.write, args=(child.stdin.fileno(), text)).start()
        for done, _ in enumerate(itertools.islice(child.stdout, count), 1):
            if done % (count // 10) == 0:
                print(f"{done:9,} lines: {_private_gigabytes(child.pid):.3f} GB", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("pairs", type=int)
    parser.add_argument("--words", type=float, default=22, help="of a sentence, on average")
    parser.add_argument("--fanout", default="2,2")
    parser.add_argument("--memory", default="4G")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--lines", type=int, default=0, help="how many to translate")
    parser.add_argument("--length", type=int, default=4, help="the most words on each of them")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    if not (given.folder / "train.en").exists():
        with ProcessPoolExecutor(1) as apart:  # so that its memory does not count
            apart.submit(write_corpus, given.folder, given.pairs, given.words).result()
    if not (given.folder / "model" / "manifest.json").exists():
        with ProcessPoolExecutor(1) as apart:
            apart.submit(train, given.folder, given.fanout, given.memory, given.jobs).result()
    first_translation(given.folder)
    translate_and_add(given.folder)
    if given.lines:
        translate_many(given.folder, given.lines, given.length)


if __name__ == "__main__":
    main()
