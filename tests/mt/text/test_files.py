import pytest

from deduce import InputError
from mt.text.files import read_parallel

LINES = [['Er sagt "ja".', "Tür & Tor"], ['He says "yes".', "door & gate"]]
TMX = """<?xml version="1.0" encoding="UTF-16"?>
<!DOCTYPE tmx SYSTEM "tmx14.dtd">
<tmx version="1.4"><header srclang="de-DE"/><body>
<tu><tuv xml:lang="EN-GB"><note>checked</note><seg>He says "yes".</seg></tuv>
    <tuv xml:lang="de-DE"><seg>Er <bpt i="1">&lt;b></bpt>sagt<ept i="1">&lt;/b></ept>
       <hi>"ja"</hi>.</seg></tuv></tu>
<tu><tuv lang="de"><seg>allein</seg></tuv></tu>
<tu><tuv lang="de"><seg>Tür &amp; Tor</seg></tuv>
    <tuv lang="en"><seg>door &amp; gate</seg></tuv></tu>
</body></tmx>
"""


@pytest.fixture
def read(tmp_path):
    def read(text, languages=(None, None), name="corpus.de-en.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return read_parallel(tmp_path / name, None, languages)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        'Er sagt "ja".\tHe says "yes".\nTür & Tor\tdoor & gate\t\r\n',
        'source\ttarget\n"Er sagt ""ja""."\t"He says ""yes""."\nTür & Tor\tdoor & gate\n',
        'Er sagt "ja". ||| He says "yes".\nTür & Tor|||door & gate',
        TMX,
    ],
    ids=["tsv", "spreadsheet", "bars", "tmx"],
)
def test_every_format_gives_the_same_sides(read, text, encoding):
    sides = read(text, encoding=encoding)
    assert [side.lines for side in sides] == LINES
    assert [side.language for side in sides] == ["de", "en"]


def test_given_languages_choose_the_direction_of_a_file_that_names_its_own(read):
    assert [side.lines for side in read(TMX, ("en", None))] == LINES[::-1]
    sides = read("German\tEnglish\nTür\tdoor\n", ("en", None), "corpus.tsv")
    assert [side[1:] for side in sides] == [("en", ["door"]), ("de", ["Tür"])]


def test_a_first_pair_of_short_words_is_no_heading(read):
    assert read("Ja\tSi\nNein\tNo\n", name="a.tsv")[0][1:] == (None, ["Ja", "Nein"])


def test_blank_lines_empty_sides_quotes_and_bars_stay_in_their_places(read):
    source, target = read('"Ja."\t"Yes."\n\na ||| b\t\n\tc\n')
    assert (source.lines, target.lines) == (['"Ja."', "", "a ||| b", ""], ['"Yes."', "", "", "c"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\nc d\n", ":2: expected a source and a target"),
        ("a\tb\tc\n", ":1: 3 columns.*cut -f1,2"),
        ("a ||| b\na ||| b ||| c\n", ":2: 3 columns.*use two files"),
        (TMX.replace("&amp;", "&"), ":8: not TMX"),
        (TMX[:-20], "not TMX"),
        (TMX.replace('"EN-GB"', '"fr"'), "languages are fr, de, en; name two"),
    ],
    ids=[
        "one column",
        "three columns",
        "two separators",
        "bad XML",
        "cut short",
        "three languages",
    ],
)
def test_a_file_that_cannot_be_read_one_way_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"corpus.de-en.txt.*{message}"):
        read(text)
