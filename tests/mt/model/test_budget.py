import re
from pathlib import Path

import pytest

import mt
from deduce.io.errors import LimitError

TEXTS = [Path(mt.__file__).parent / "demo" / f"train.{end}" for end in ("de", "en")]
SETTINGS = mt.Settings(tokenized=True)


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_each_stage_asks_for_what_it_lacks_and_the_least_memory_gives_the_same_model(tmp_path):
    megabytes, asking = 1, []
    while True:
        try:
            mt.train(*TEXTS, tmp_path / "tight", SETTINGS, jobs=1, memory=megabytes << 20)
            break
        except LimitError as error:
            stage, lacking = re.fullmatch(r"(.*) needs more .* (\d+)M", str(error)).groups()
        asking.append(stage)
        megabytes += int(lacking)
        if len(asking) > 5:
            pytest.fail(f"raising the setting does not help: {asking}")
    assert {"reading the corpus", "the aligner"} <= set(asking)
    mt.train(*TEXTS, tmp_path / "roomy", SETTINGS, jobs=1)
    assert contents(tmp_path / "tight") == contents(tmp_path / "roomy")
