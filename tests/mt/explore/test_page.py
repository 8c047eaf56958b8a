"""The page, in Chromium."""

import itertools
import os
import re
import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect, sync_playwright

from mt.explore.answers import answer
from mt.explore.query import Limits, Query

GAPPED = "anna holt mich nicht mehr ab ."
BOXES = "all => all.map(e => e.getBoundingClientRect().toJSON())"
PATIENCE = 60_000  # milliseconds, for a busy machine


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not path:
        stop = pytest.fail if os.environ.get("DEDUCE_NO_SKIPS") else pytest.skip
        stop("needs Chromium on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        arguments = ["--no-proxy-server", "--disable-gpu"]
        yield playwright.chromium.launch(executable_path=path, args=arguments)


@pytest.fixture(scope="module")
def context(browser):
    context = browser.new_context(viewport={"width": 1400, "height": 1100})
    context.set_default_timeout(PATIENCE)
    return context


@pytest.fixture
def page(context, url):
    """The page. It must not throw, break its policy, or ask any other server for anything."""
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
    page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
    page.goto(url)
    expect(page.locator("#status")).to_contain_text("Type a sentence")
    yield page
    page.close()
    assert not faults


def ask(page, sentence):
    page.get_by_label("Sentence").fill(sentence)
    page.keyboard.press("Enter")
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")


def ask_model(page, model, sentence):
    found = answer(model, Query(sentence), Limits())
    page.route("**/api/translate", lambda route: route.fulfill(json=found))
    ask(page, sentence)


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def lit(page):
    return [" ".join(texts(page, f".word.{side}.lit")) for side in ("source", "target")]


def assert_nothing_overlaps(page):
    boxes = page.locator("#figure rect").evaluate_all(BOXES)
    (frame,) = page.locator("#figure svg").evaluate_all(BOXES)
    for box in boxes:
        assert frame["left"] <= box["left"] < box["right"] <= frame["right"]
        assert frame["top"] <= box["top"] < box["bottom"] <= frame["bottom"]
    for a, b in itertools.permutations(boxes, 2):
        assert not (a["left"] <= b["left"] < a["right"] and a["top"] <= b["top"] < a["bottom"])


def test_each_translation_has_its_derivation_grid_and_shares(page, model):
    ask(page, GAPPED)
    expected = model.translate(GAPPED, 5)
    assert texts(page, "#translations .text") == list(map(str, expected))
    for place in 0, 3:
        page.locator("#translations label").nth(place).click()
        nodes = expected[place].derivation
        assert texts(page, ".word.source") == GAPPED.split()
        assert texts(page, ".word.target") == list(expected[place].words)
        for side in "source", "target":
            gaps = sum(len(getattr(node, side)) - 1 for node in nodes)
            assert page.locator(f".gap.{side}").count() == gaps
        links = sum(len(node.links) for node in nodes)
        assert page.locator(".link").count() == page.locator(".cell").count() == links
        *shares, total = (float(x.replace("−", "-")) for x in texts(page, ".share"))
        assert total == round(expected[place].score, 2)
        assert sum(shares) == pytest.approx(total, abs=0.005 * (len(shares) + 1))


def test_pointing_at_a_node_lights_its_words_and_a_click_keeps_them(page, odd_model):
    ask_model(page, odd_model, "p r q s")
    block = page.locator(".node", has_text="NP").locator(".block.target").last
    block.hover(position={"x": 3, "y": 8})
    assert lit(page) == ["r s", "R S"]
    assert texts(page, ".axis.lit") == ["r", "s", "R", "S"]
    assert page.locator(".area.current").count() == 4
    page.mouse.move(0, 0)
    assert lit(page) == ["", ""]
    page.locator("#rules li").nth(1).click()
    page.mouse.move(0, 0)
    assert lit(page) == ["p q", "P Q"]


def test_the_keyboard_reaches_translations_and_nodes(page, model):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    ask(page, GAPPED)
    press("Tab", "Tab", "Tab", "ArrowDown")
    assert texts(page, ".word.target") == list(model.translate(GAPPED, 5)[1].words)
    press("ArrowUp", "Tab", "Tab")
    assert lit(page) == [GAPPED, "anna does not pick me up anymore ."]
    best = model.translate(GAPPED)[0]
    node = next(node for node in best.derivation if len(node.target) > 1)
    source, target = (
        [" ".join(words[start:stop]) for start, stop in blocks]
        for words, blocks in ((GAPPED.split(), node.source), (best.words, node.target))
    )
    for _ in best.derivation * 2:
        if "gap" not in page.locator(":focus").get_attribute("aria-label"):
            press("ArrowRight")
    assert lit(page) == [" ".join(source), " ".join(target)]
    expect(page.locator(":focus")).to_have_accessible_name(re.compile(", gap, ".join(target)))
    press("Enter", "Shift+Tab")
    assert lit(page) == [" ".join(source), " ".join(target)]
    press("Escape")
    assert lit(page) == ["", ""]


def test_any_fanout_labels_and_empty_blocks_are_drawn_apart(page, odd_model):
    ask_model(page, odd_model, "a x b y c ja p r q s 我 想 咖啡")
    assert " ".join(texts(page, ".word.target")) == "E A Y B C X D R P S Q i want coffee"
    assert texts(page, ".word.empty") == ["ε"]
    names = [name for name in texts(page, ".node[data-node='2'] text") if name != "gap"]
    assert names == ["X2a", "X2b", "X2c", "VERB2e", "ADV2a", "AUX2b", "NP-SBJ2c", "PP2d"]
    assert texts(page, "#translations .gaps") == ["8 gaps"]  # E A and B C touch
    assert_nothing_overlaps(page)


def test_glue_with_words_is_a_node_beside_the_phrases_before_it(page, worded_glue_model):
    ask_model(page, worded_glue_model, "s f g p f g q")
    assert " ".join(texts(page, ".word.target")) == "s F p G F q G"
    page.locator(".word.target", has_text="G").last.hover()
    assert lit(page) == ["f g q", "F q G"]
    assert_nothing_overlaps(page)


def test_a_long_sentence_breaks_into_lines_at_phone_width(page):
    sentence = " ".join([GAPPED] * 8)
    ask(page, sentence)
    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("#figure svg > g")).to_have_count(8)
    assert texts(page, ".word.source") == sentence.split()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#figure").evaluate("e => e.scrollWidth <= e.clientWidth")
    assert_nothing_overlaps(page)


def test_markup_stays_text_on_the_page_and_in_the_saved_file(page):
    words = ["<script>alert(1)</script>", "<img/src=x>", "&amp;", "]]>", "咖啡", "שלום", "a\x01"]
    ask(page, " ".join(words))
    words[-1] = "a␁"
    assert texts(page, ".word.source") == words
    assert page.locator("main script, main img").count() == 0
    assert set(words) <= {*ElementTree.parse(saved(page)).getroot().itertext()}


def saved(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as SVG").click()
    return download.value.path()


def test_the_saved_file_looks_the_same_with_no_style_sheet(page, context, tmp_path):
    looks = """all => all.map(e => getComputedStyle(e)).map(s => [s.fill, s.fillOpacity, s.stroke,
        s.strokeDasharray, s.opacity, s.fontFamily, s.fontSize])"""
    ask(page, GAPPED)
    page.get_by_role("button", name="Dark theme").click()
    page.locator("#rules li").last.click()
    file = tmp_path / "derivation.svg"
    shutil.copy(saved(page), file)
    alone = context.new_page()
    alone.goto(file.as_uri())
    drawn = "g :is(rect, path, text)"
    shown = page.locator(f"#figure {drawn}").evaluate_all(looks)
    assert shown and alone.locator(drawn).evaluate_all(looks) == shown
    assert alone.locator("svg > rect").get_attribute("fill") == "rgb(28, 32, 39)"
    assert not any(word in file.read_text("utf-8") for word in ("var(", "href", "url(", "<style"))
    alone.close()


def test_the_theme_follows_the_system_until_one_is_chosen(page):
    light, dark = "rgb(246, 246, 243)", "rgb(20, 23, 28)"
    expect(page.locator("body")).to_have_css("background-color", light)
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", dark)
    page.get_by_role("button", name="Light theme").click()
    expect(page.locator("body")).to_have_css("background-color", light)


def test_trouble_is_reported_and_the_next_sentence_works(page):
    ask(page, "er " * 201)
    expect(page.get_by_role("alert")).to_contain_text("201 words, and the limit is 200")
    page.route("**/api/translate", lambda route: route.abort(), times=1)
    ask(page, GAPPED)
    expect(page.get_by_role("alert")).to_contain_text("the server does not answer")
    ask(page, GAPPED)
    expect(page.locator("#error")).to_be_empty()
    expect(page.locator("#figure svg")).to_be_visible()
    ask(page, "  ")
    expect(page.locator("#status")).to_contain_text("Type a sentence")
    expect(page.locator("#results")).to_be_hidden()


def test_a_slow_answer_does_not_replace_a_later_one(page):
    held = []
    page.route("**/api/translate", lambda route: held.append(route), times=1)
    page.get_by_label("Sentence").fill("slow")
    page.keyboard.press("Enter")
    ask(page, "quick")
    with page.expect_request_finished():
        held[0].continue_()
    page.evaluate("new Promise(done => setTimeout(done, 100))")
    assert texts(page, ".word.source") == ["quick"]


def test_an_example_starts_the_page_and_unknown_words_and_features_are_explained(page):
    page.locator("#example button").click()
    expect(page.locator("#origins li").first).to_contain_text("pair ")
    assert page.get_by_label("Sentence").input_value() in texts(page, "#example button")
    ask(page, "er ruft zwerge an .")
    expect(page.locator("#translations mark").first).to_have_text("zwerge")
    assert "fluent" in page.get_by_role("rowheader", name="Language").first.evaluate(
        "cell => [...cell.closest('tbody').querySelectorAll('th')].map(th => th.title).join()"
    )


def test_the_address_keeps_the_sentence(page):
    ask(page, "er & sie #1")
    ask(page, GAPPED)
    page.go_back()
    page.reload()
    expect(page.locator(".word.source")).to_have_text(["er", "&", "sie", "#1"])
