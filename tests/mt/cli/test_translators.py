"""A translator's work: stored sentences, terms, markup, PO and XLIFF. All text is model-written."""

import json
import os
import shutil
import subprocess
import threading
from xml.etree import ElementTree

import pytest
from libretranslatepy import LibreTranslateAPI

import mt
from mt.explore import server
from mt.explore.app import create_app
from mt.explore.query import Limits

NOUNS = {"file": "Datei", "list": "Liste", "page": "Seite", "line": "Zeile", "%s": "%s"}
FRAMES = {
    "Open the {}.": "Öffne die {}.",
    "Close the {}.": "Schließe die {}.",
    "The {} is empty.": "Die {} ist leer.",
    "Is the {} empty?": "Ist die {} leer?",
    "one {}": "eine {}",
    "{}": "{}",
}
PAIRS = [(f.format(n), g.format(m)) for f, g in FRAMES.items() for n, m in NOUNS.items()]
PAIRS += [("lines", "Zeilen"), ("%d lines", "%d Zeilen"), ("Close the %s.", "Schließe sie.")]
PAIRS += [("Done", "Fertig"), ("Done", "Erledigt"), ("Done", "Erledigt"), ("Done", "Geschafft")]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    corpus = tmp_path_factory.mktemp("model") / "corpus.en-de.tsv"
    corpus.write_text("".join(f"{source}\t{target}\n" for source, target in PAIRS), "utf-8")
    return mt.train(corpus, None, corpus.parent / "m", jobs=1)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Close the {name}.", "Schließe die {name}."),
        ("Is the <b>/etc/my.conf</b> empty?", "Ist die <b>/etc/my.conf</b> leer?"),
        (
            '<a href="x y">Open the <i>list</i></a>.<br/>',
            '<a href="x y">Öffne die <i>Liste</i></a>.<br/>',
        ),
        ("OPEN THE PAGE %d.", "ÖFFNE DIE SEITE %d."),
        (
            "{n, plural, one {one line} other {# lines}}",
            "{n, plural, one {eine Zeile} other {# Zeilen}}",
        ),
        (" <b></b> ", " <b></b> "),
    ],
)
def test_markup_comes_through_once_and_unchanged(model, line, expected):
    assert model.translate_text(line) == expected


def test_a_stored_sentence_has_its_most_frequent_translation_or_the_latest_added(model, tmp_path):
    own = mt.Model.load(shutil.copytree(model.folder, tmp_path / "m"))
    assert (own.translate_text(" Done"), own.translate("Done")[0].is_exact_match) == (
        " Erledigt",
        True,
    )
    assert own.add([("Done", "Aus"), ("Done", "Ende")]).translate_text("Done") == "Ende"
    assert not mt.Model.load(own.folder, exact_matches=False).translate("Done")[0].is_exact_match


def test_the_command_marks_stored_sentences_and_obeys_a_glossary(model, command, tmp_path):
    (tmp_path / "terms.csv").write_text("de,en\nAkte,file\nMerkliste (neu),watch list\n", "utf-8")
    options = "--model", model.folder, "--glossary", tmp_path / "terms.csv", "--json"
    lines = "Open the file.\nWatch list is empty.\nOpen the page.\n"
    found = map(
        json.loads, command("deduce-mt", "translate", *options, input=lines).stdout.splitlines()
    )
    assert [(own["translation"], own.get("exact_match")) for own in found] == [
        ("Öffne die Akte.", None),
        ("Merkliste (neu) ist leer.", None),
        ("Öffne die Seite.", True),
    ]


PO = """# Keep  this.
msgid ""
msgstr ""
"Project-Id-Version: x\\nPO-Revision-Date: 2020-01-01 00:00+0000\\nLast-Translator: x\\n"
"Language-Team: x\\nLanguage: de\\nMIME-Version: 1.0\\nContent-Transfer-Encoding: 8bit\\n"
"Content-Type: text/plain; charset={charset}\\n"
"Plural-Forms: nplurals=3; plural=n==0 ? 0 : n==1 ? 1 : 2;\\n"

msgid   "Done"
msgstr  "Cafe"

#: a.c:1
{0}
msgid "Close the %s."
{1}

{2}#| msgid "old"
msgctxt "x"
msgid "Open the "
"file.\\n\\n\\t\\"page\\"\\n"
{3}

{0}
msgid "one line"
msgid_plural "%d lines"
{4}

#~ msgid "list"
#~ msgstr ""
"""
EMPTY = "#, c-format", 'msgstr ""', "", 'msgstr ""\n""', 'msgstr[0] ""\nmsgstr[1] ""'
FILLED = (
    "#, fuzzy, c-format",
    'msgstr "Schließe die %s."',
    "#, fuzzy\n",
    'msgstr ""\n"Öffne die Datei.\\n"\n"\\n"\n"\\t\\"Seite\\"\\n"',
    'msgstr[0] "%d Zeilen"\nmsgstr[1] "eine Zeile"\nmsgstr[2] "%d Zeilen"',
)


@pytest.mark.parametrize(("charset", "end"), [("UTF-8", "\n"), ("ISO-8859-1", "\r\n")])
def test_a_catalogue_is_filled_and_nothing_else_changes(model, tmp_path, charset, end):
    def catalogue(parts):
        return PO.format(*parts, charset=charset).replace("\n", end).encode(charset)

    (tmp_path / "de.po").write_bytes(catalogue(EMPTY))
    assert model.translate_file(tmp_path / "de.po", jobs=1) == catalogue(FILLED)


def test_msgfmt_accepts_what_the_command_fills(model, command, tmp_path):
    if not shutil.which("msgfmt"):
        (pytest.fail if os.environ.get("DEDUCE_NO_SKIPS") else pytest.skip)(
            "needs gettext's msgfmt"
        )
    text = PO.format(*EMPTY, charset="UTF-8") + '\n#, c-format\nmsgid "one % d %s"\nmsgstr ""\n'
    options = "--model", model.folder, "--input-format", "po"
    filled = command("deduce-mt", "translate", *options, input=text).stdout
    subprocess.run(
        ["msgfmt", "-c", "-f", "-o", tmp_path / "mo", "-"], input=filled.encode(), check=True
    )
    assert "Schließe".encode() in (tmp_path / "mo").read_bytes()


SOURCE = '<source>Open the <g id="1">file</g> &amp; <x id="2"/><ph id="3">&lt;p></ph></source>'
TARGET = 'Öffne die <g id="1">Datei</g> &amp; <x id="2"/><ph id="3">&lt;p></ph></target>'
REVIEW = ' state="needs-review-translation">'


@pytest.mark.parametrize(
    ("frame", "empty", "filled"),
    [
        (
            "<xliff><file><body><trans-unit id='1'>\n  {}\n</trans-unit></body></file></xliff>",
            SOURCE,
            f"{SOURCE}\n  <target{REVIEW}{TARGET}",
        ),
        (
            "<xliff><group translate='no'><trans-unit><source>list</source></trans-unit></group>"
            "<trans-unit><source>list</source>{}</trans-unit></xliff>",
            "<target xml:lang='de' state='new' />",
            f"<target xml:lang='de'{REVIEW}Liste</target>",
        ),
        (
            "<xliff srcLang='en' trgLang='de'><unit id='1'><segment{}</segment></unit></xliff>",
            "><source>one <sc id='1'/>page<ec startRef='1'/></source>",
            ' state="translated" subState="deduce:needs-review">'
            "<source>one <sc id='1'/>page<ec startRef='1'/></source>"
            "<target>eine <sc id='1'/>Seite<ec startRef='1'/></target>",
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xliff_is_filled_and_nothing_else_changes(model, tmp_path, frame, empty, filled, encoding):
    (tmp_path / "a.xlf").write_bytes(frame.format(empty).encode(encoding))
    found = model.translate_file(tmp_path / "a.xlf", "xliff", jobs=1)
    assert found.decode(encoding) == frame.format(filled)
    assert ElementTree.fromstring(found).tag == "xliff"


def test_a_client_of_libretranslate_can_use_the_server(model, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    listener = server.listen("127.0.0.1", 0)
    running = server.create_server(model, Limits(), listener, "127.0.0.1", 1)
    threading.Thread(target=running.run, daemon=True).start()
    client = LibreTranslateAPI(server.url_of(listener))
    assert client.languages() == [
        {"code": "en", "name": "English", "targets": ["de"]},
        {"code": "de", "name": "German", "targets": []},
    ]
    assert (
        client.translate("Open the list.\none page", "en", "de") == "Öffne die Liste.\neine Seite"
    )


def test_libretranslates_options_and_refusals(model):
    client, query = create_app(model).test_client(), {"source": "auto", "target": "de"}
    html = {"q": ["<ul><li>one list</li><li>one p&#97;ge</li></ul>"], "format": "html"}
    answer = client.post("/translate", json=query | html).json
    assert answer["translatedText"] == ["<ul><li>eine Liste</li><li>eine Seite</li></ul>"]
    assert answer["detectedLanguage"][0]["language"] == "en"
    answer = client.post("/translate", json=query | {"q": "Done", "alternatives": 2}).json
    assert set(answer["alternatives"]) == {"Fertig", "Geschafft"}
    for wrong in (
        {"target": "fr"},
        {"q": 1},
        {"format": "pdf"},
        {"alternatives": "x"},
        {"source": []},
    ):
        assert client.post("/translate", json=query | {"q": "list"} | wrong).status_code == 400
    foreign = {"Origin": "https://example.org"}
    assert client.post("/translate", data=query | {"q": "list"}, headers=foreign).status_code == 403


def test_the_explorer_is_told_the_languages_an_example_and_what_is_untranslated(model):
    client = create_app(model).test_client()
    about = client.get("/api/model").json
    assert [language["name"] for language in about["languages"]] == ["English", "German"]
    assert about["example"] in dict(PAIRS)
    assert about["features"].keys() == model.decoder.weights.keys()
    (best,) = client.post("/api/translate", json={"sentence": "Open the box {0}."}).json[
        "translations"
    ]
    assert [best["words"][place] for place in best["untranslated"]] == ["box"]


def test_training_again_repairs_damaged_weights(model, tmp_path):
    folder = shutil.copytree(model.folder, tmp_path / "m")
    (folder / "weights.txt").write_text("LanguageModel one\n")
    repaired = mt.train(model.folder.parent / "corpus.en-de.tsv", None, folder)
    assert repaired.decoder.weights == model.decoder.weights
    assert (folder / "weights.damaged-1.txt").read_text() == "LanguageModel one\n"
