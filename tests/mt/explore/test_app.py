import json
import re
from pathlib import Path

import pytest

import mt.explore
from deduce.io.limits import limited
from mt.explore.app import create_app
from mt.explore.query import Limits

STATIC = Path(mt.explore.__file__).parent / "static"
SENTENCE = "er ruft sie nicht mehr an ."


@pytest.fixture(scope="module")
def client(model):
    return create_app(model, Limits(words=12, k=4), "Lab.test").test_client()


def translate(client, sentence, **more):
    return client.post("/api/translate", json={"sentence": sentence, **more})


def test_translations_come_best_first_and_shares_add_up_to_the_score(client):
    answer = translate(client, SENTENCE, k=4).json
    assert answer["words"] == SENTENCE.split()
    assert answer["translations"][0]["translation"] == "he does not call her anymore ."
    scores = [found["score"] for found in answer["translations"]]
    assert len(scores) == 4 and scores == sorted(scores, reverse=True)
    for found in answer["translations"]:
        shares = [answer["weights"][name] * value for name, value in found["features"].items()]
        assert sum(shares) == pytest.approx(found["score"], abs=1e-4)


def test_a_node_has_its_labels_blocks_and_symbols(odd_model):
    client = create_app(odd_model, Limits()).test_client()
    (found,) = translate(client, "p r q s").json["translations"]
    assert found["words"] == ["R", "P", "S", "Q"]
    assert [node["glue"] for node in found["derivation"]] == [True, True, False, False, False]
    top, first, _ = found["derivation"][2:]
    assert top["sides"]["target"] == [[[1, 0], [0, 0], [1, 1], [0, 1]]]
    assert first["labels"] == {"source": "X", "target": "PP"}
    assert first["sides"] == {"source": [["p"], ["q"]], "target": [["P"], ["Q"]]}
    assert (first["source"], first["target"]) == ([[0, 1], [2, 3]], [[1, 2], [3, 4]])
    assert first["links"] == [[0, 1], [2, 3]]
    about = client.get("/api/model").json
    assert (about["name"], about["rules"], about["fanout"]) == ("demo", 8, [3, 5])


@pytest.mark.parametrize("blank", ["", " \t\r\n"])
def test_a_blank_sentence_has_no_translation(client, blank):
    answer = translate(client, blank).json
    assert answer["words"] == answer["translations"] == []


@pytest.mark.parametrize("word", ["[X,1]", "|||", "{,}", "<s>", '"', "\\", "a\u2028b", "\0", "𠮷"])
def test_a_word_that_looks_like_syntax_passes_through(client, word):
    assert translate(client, word).json["translations"][0]["words"] == [word]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"", "JSON object"),
        (b"[1]", "JSON object"),
        (b'{"sentence": "\xe4"}', "UTF-8"),
        pytest.param(b"[" * 60_000, "JSON object", id="deep"),
        (b"{}", "needs a sentence"),
        (b'{"sentence": ["a"]}', "needs a sentence"),
        (b'{"sentense": "a"}', "did you mean sentence"),
        (b'{"sentence": "\\ud800"}', "surrogate"),
        *[(b'{"sentence": "a", "k": %s}' % k, "from 1 to 4") for k in b'0 5 1.5 true "2"'.split()],
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, body, cause):
    response = client.post("/api/translate", data=body, content_type="application/json")
    assert response.status_code == 400 and cause in response.json["error"]


def test_the_limit_on_words_is_exact_and_names_its_option(client):
    assert translate(client, "er " * 12).status_code == 200
    response = translate(client, "er " * 13)
    assert response.status_code == 422
    assert re.search("13 words.*12.*limits.words", response.json["error"])


def test_requests_keep_the_limits_that_held_when_the_app_was_made(model):
    with limited(items=5):
        client = create_app(model).test_client()
    response = translate(client, SENTENCE)
    assert response.status_code == 422 and "items=" in response.json["error"]


def test_the_limit_on_bytes_is_exact(client):
    body = json.dumps({"sentence": "er"}).ljust(65_536)
    fits, beyond = (
        client.post("/api/translate", data=data, content_type="application/json")
        for data in (body, body + " ")
    )
    assert (fits.status_code, beyond.status_code) == (200, 413)
    assert "65,536 bytes" in beyond.json["error"]


def test_what_a_form_on_another_site_could_send_is_refused(client):
    response = client.post("/api/translate", data='{"sentence": "er"}', content_type="text/plain")
    assert response.status_code == 415
    assert "Access-Control-Allow-Origin" not in client.options("/api/translate").headers


def test_a_wrong_method_is_told_the_right_one(client):
    response = client.get("/api/translate")
    assert response.status_code == 405 and "POST" in response.allow and response.json["error"]


@pytest.mark.parametrize("route", ["/", "/api/model", "/static/main.js"])
def test_only_addresses_localhost_and_the_given_name_are_answered(client, route):
    def status(host):
        return client.get(route, environ_overrides={"HTTP_HOST": host}).status_code

    assert {*map(status, ["localhost:80", "127.0.0.1:8000", "[::1]:8000", "lab.TEST"])} == {200}
    assert {*map(status, ["other.test", "localhost.other.test", "127.0.0.1.test", "["])} == {400}


@pytest.mark.parametrize("route", ["/", "/api/model", "/static/main.js", "/missing"])
def test_every_response_forbids_inline_and_foreign_content(client, route):
    policy = client.get(route).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|\*|https?:|data:", policy)


def test_only_the_static_folder_is_served(client):
    assert all(client.get(f"/static/{file.name}").status_code == 200 for file in STATIC.iterdir())
    assert client.get("/static/../app.py").status_code == 404
