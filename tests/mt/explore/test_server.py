import json
import signal
import sys
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mt
from deduce.io.errors import DeduceError
from mt.explore.server import check_extra, listen

DEMO = Path(mt.__file__).parent / "demo"
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def post(url, **query):
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{url}api/translate", json.dumps(query).encode(), headers)
    with DIRECT.open(request, timeout=300) as response:
        return json.load(response)


def test_the_default_address_is_loopback(url):
    assert url.startswith("http://127.0.0.1:")


def test_eight_clients_at_once_get_what_each_would_get_alone(url, model):
    lines = list(dict.fromkeys((DEMO / "train.de").read_text("utf-8").splitlines()))[:40]
    together = threading.Barrier(8)

    def client(number):
        together.wait()
        answers = [post(url, sentence=line, k=3)["translations"] for line in lines[number::8]]
        return [[(t["translation"], t["score"]) for t in answer] for answer in answers]

    with ThreadPoolExecutor(8) as pool:
        for number, answers in enumerate(pool.map(client, range(8))):
            alone = [model.translate(line, 3) for line in lines[number::8]]
            assert answers == [[(str(t), t.score) for t in found] for found in alone]


def test_the_options_set_the_limits_and_ctrl_c_stops_quietly(serving):
    with serving("--max-words", "2", "--max-k", "3", "--jobs", "1") as (process, url):
        for sentence, k, status in ("er ruft an", 1, 422), ("er", 4, 400), ("x" * 70_000, 1, 413):
            with pytest.raises(urllib.error.HTTPError) as refusal:
                post(url, sentence=sentence, k=k)
            assert refusal.value.code == status and json.load(refusal.value)["error"]
        assert post(url, sentence="er", k=3)["translations"][0]["translation"] == "he"
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode == 0


def test_a_port_in_use_is_named():
    with listen("127.0.0.1", 0) as first:
        port = first.getsockname()[1]
        with pytest.raises(DeduceError, match=f"port {port}: .*in use; choose another"):
            listen("127.0.0.1", port)


@pytest.mark.parametrize("package", ["flask", "waitress"])
def test_a_missing_extra_says_what_to_install(monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(DeduceError, match=r"pip install 'deduce-mt\[serve\]'"):
        check_extra()
