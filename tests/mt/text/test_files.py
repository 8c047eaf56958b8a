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
PO = """# A comment
msgid ""
msgstr "Language: en\\nX-Source-Language: de\\n"

#: main.c:1
msgctxt "speech"
msgid "Er sagt "
"\\"ja\\"."
msgstr "He says \\"yes\\"."

#, c-format, fuzzy
msgid "allein"
msgstr "wrong"

#~ msgid "alt"
#~ msgstr "old"
msgid "leer"
msgstr ""
msgid "Tür & Tor"
msgstr "door & gate"
"""
XLIFF = """<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
<file source-language="de" target-language="en"><header/><body><group>
<trans-unit id="1"><source>Er <g id="1">sagt</g> "ja".</source><target>He says "yes".</target>
  <alt-trans><source>x</source><target>y</target></alt-trans></trans-unit></group>
<!-- <trans-unit><source>x</source><target>y</target></trans-unit> -->
<trans-unit id="2"><source>allein</source><target state="new">allein</target></trans-unit>
<trans-unit id="3"><source><![CDATA[Tür &]]> Tor</source>
<target>door &amp; gate</target></trans-unit>
</body></file></xliff>"""
XLIFF_2 = """<x:xliff xmlns:x="urn:oasis:names:tc:xliff:document:2.0" srcLang="de" trgLang="en">
<x:file id="f"><x:unit id="1"><x:segment><x:source>Er <x:pc id="1">sagt</x:pc> "ja".</x:source>
<x:target>He says "yes".</x:target></x:segment><x:ignorable><x:source> </x:source></x:ignorable>
<x:segment><x:source>Tür &amp; Tor</x:source><x:target>door &amp; gate</x:target></x:segment>
</x:unit></x:file></x:xliff>"""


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
        'de,en\r\n"Er sagt ""ja"".","He says\n""yes""."\r\nTür & Tor,door & gate\r\n,\r\n\r\n',
        'Wörter;;\n;;\nID;target;source\n1;He says "yes".;Er sagt "ja".\n2;door & gate;Tür & Tor',
        '7\tEr sagt "ja".\t9\tHe says "yes".\n8\tTür & Tor\t10\tdoor & gate\n',
        'Er sagt "ja".\tHe says "yes".\tCC-BY\nTür & Tor\tdoor & gate\tCC-BY\n',
        TMX,
        XLIFF,
        XLIFF_2,
        PO,
    ],
    ids=[
        "tsv",
        "spreadsheet",
        "bars",
        "csv",
        "titled",
        "tatoeba",
        "credited",
        "tmx",
        "xliff",
        "xliff 2",
        "po",
    ],
)
def test_every_format_gives_the_same_sides(read, text, encoding):
    sides = read(text, encoding=encoding)
    assert [side.lines for side in sides] == LINES
    assert [side.language[:2] for side in sides] == ["de", "en"]


def test_a_tab_inside_a_cell_of_a_short_csv_file_is_text(read):
    sides = read("de,en\nder\tHund,the dog\nÖl,oil\n", name="terms.csv")
    assert [side.lines for side in sides] == [["der\tHund", "Öl"], ["the dog", "oil"]]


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
        ("a ||| b\na ||| b ||| c\n", ":2: 3 columns"),
        ("<?xml version='1.0'?>\n<html/>", "neither TMX nor XLIFF"),
        (TMX.replace('"EN-GB"', '"fr"'), "languages are fr, de-DE, de, en; name two"),
        ("de\ten\tfr\na\tb\tc", "columns are in de, en, fr; name two"),
        ('msgid "a"\nmsgstr ""', "no entry is translated"),
    ],
)
def test_a_file_that_cannot_be_read_one_way_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"corpus.de-en.txt.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (TMX.replace("allein", "a & b"), ":7: bad XML"),
        (TMX.replace("allein", "&#x1E;"), ":7: bad XML"),
        (TMX.replace("allein</seg></tuv></tu>", "allein"), ":7: this <tu> does not end"),
        (TMX.replace("</body></tmx>", "<tu><tuv"), ":10: the file ends"),
        (PO + '\nmsgid "a\nmsgstr "b"', ":22: expected a keyword"),
        (XLIFF.replace("allein", "</g>"), ":6: bad XML"),
    ],
    ids=range(6),
)
def test_one_bad_unit_is_skipped_and_counted(read, text, place, caplog):
    assert [side.lines for side in read(text)] == LINES
    assert place in caplog.text and "skipped 1 of" in caplog.text


def test_entities_are_neither_expanded_nor_fetched(read, tmp_path, caplog):
    (tmp_path / "secret").write_text("secret")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    doctype = f'<!DOCTYPE tmx [<!ENTITY e0 "ha">{laughs}<!ENTITY s SYSTEM "{tmp_path}/secret">]>'
    for entity in "&e9;", "&s;":
        text = TMX.replace('<!DOCTYPE tmx SYSTEM "tmx14.dtd">', doctype).replace("allein", entity)
        assert [side.lines for side in read(text)] == LINES
    assert caplog.text.count("undefined entity") == 2


def memory(*tags):
    variants = "".join(f'<tuv xml:lang="{tag}"><seg>{tag}</seg></tuv>' for tag in tags)
    return f'<tmx><header srclang="{tags[0]}"/><body><tu>{variants}</tu></body></tmx>'


@pytest.mark.parametrize(
    ("tags", "given", "expected"),
    [
        ("en pt-BR pt-PT", ("en", "pt-BR"), "en pt-BR"),
        ("en-US en-GB", ("en-GB", "en-US"), "en-GB en-US"),
        ("en-US en-GB", (None, None), "en-US en-GB"),
        ("en zh-Hans zh-Hant", (None, "zh-TW"), "en zh-Hant"),
        ("de-DE x-note EN-us", (None, None), "de-DE EN-us"),
        ("en pt", ("pt-BR", None), "pt en"),
    ],
)
def test_language_tags_are_matched_whole(read, tags, given, expected):
    table = "\n".join(["\t".join(tags.split())] * 2)
    for text in [memory(*tags.split())] + [table] * (None not in given):
        assert [side.lines[0] for side in read(text, given, "corpus")] == expected.split()


@pytest.mark.parametrize(("given", "cause"), [("pt", "pt-BR or pt-PT"), ("pt-AO", "languages are")])
def test_a_region_is_never_guessed(read, given, cause):
    with pytest.raises(InputError, match=cause):
        read(memory("en", "pt-BR", "pt-PT"), ("en", given))


def test_options_decide_against_a_name_with_a_warning(read, caplog):
    assert [side[1:] for side in read("Tür\tdoor", ("en", "de"))] == [
        ("en", ["door"]),
        ("de", ["Tür"]),
    ]
    assert "its name says de to en" in caplog.text


def test_several_files_are_read_in_the_direction_of_the_first(tmp_path):
    (tmp_path / "a.tsv").write_text("Swahili\tEnglish\nmaji\twater\n")
    (tmp_path / "b.csv").write_text("en,sw\nhouse,nyumba\n")
    sides = read_parallel([tmp_path / "a.tsv", tmp_path / "b.csv"])
    assert [side[1:] for side in sides] == [("sw", ["maji", "nyumba"]), ("en", ["water", "house"])]


def test_blank_lines_at_the_end_of_one_file_are_no_error(tmp_path):
    (tmp_path / "a").write_text("x\n\n \n")
    (tmp_path / "b").write_text("y")
    assert [side.lines for side in read_parallel(tmp_path / "a", tmp_path / "b")] == [["x"], ["y"]]


def test_a_catalogue_gives_its_plurals_and_lines_in_its_own_encoding(read):
    text = (
        'msgid ""\nmsgstr "Language: ru\\n"\n"Content-Type: text/plain; charset=KOI8-R\\n"\n\n'
        'msgid "file"\nmsgid_plural "files"\nmsgstr[0] "файл"\nmsgstr[1] "файла"\n\n'
        'msgid "yes\\nno\\n"\nmsgstr "да\\n" \n"нет\\n"\n'
    )
    assert [side[1:] for side in read(text, encoding="koi8-r")] == [
        ("en", ["file", "files", "yes", "no"]),
        ("ru", ["файл", "файла", "да", "нет"]),
    ]


def test_inline_codes_are_placeholders_or_separate_words(read):
    text = TMX.replace("Tür &amp; Tor", '<ph>%s</ph>:<ph x="1"/>Tür<ph type="lb">?</ph>Tor')
    assert read(text)[0].lines[1] == "%s:<x/>Tür Tor"
