from importlib.resources import files


def sentences(name):
    return [line.split() for line in (files("mt") / "demo" / name).read_text("utf-8").splitlines()]


def test_the_test_sentences_are_new_but_their_words_are_not():
    for language in ("de", "en"):
        train, test = sentences(f"train.{language}"), sentences(f"test.{language}")
        assert len(test) == 5
        assert not any(sentence in train for sentence in test)
        assert set().union(*test) <= set().union(*train)


def test_the_links_cover_exactly_the_words_of_each_pair():
    corpus = (sentences(f"train.{ending}") for ending in ("de", "en", "align"))
    for source, target, links in zip(*corpus, strict=True):
        starts, ends = zip(*(map(int, link.split("-")) for link in links), strict=True)
        assert (set(starts), set(ends)) == (set(range(len(source))), set(range(len(target))))


def test_training_never_puts_nicht_mehr_inside_the_verbs_that_the_test_does():
    def verbs(name):
        return {(word, s[-2]) for s in sentences(name) if "mehr" in s for word in s[1:3]}

    tested = {("ruft", "an"), ("schaltet", "aus"), ("holt", "ab")}
    assert tested <= verbs("test.de")
    assert not tested & verbs("train.de")
