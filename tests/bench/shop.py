"""A seeded, made-up web shop: all that LUBM is not.

Degrees follow power laws. IRIs hold random words, so that related things are not neighbours in
term order. Literals are long, in five languages, and need escaping; numbers are typed.
"""

import random
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from itertools import accumulate
from typing import BinaryIO

TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
XSD = "http://www.w3.org/2001/XMLSchema#"

SYLLABLES = {
    "en": "ba be con dor el fi gra hu in jo ka lum mi nor o pla qui ro sta ter un vi wor xe yo zen",
    "de": "an bü der ein fä ge haus ich keit lö mann nach ö pf rei sch ße tür ung ver wä zu",
    "fr": "ai bé ça de é fè gi hô il jeu là mê nou où pré que ré son tê ur vé œu",
    "ru": "ба ве го ду же зи ка ло ми но пре ра ст ту фо ха це чи шо ще ю я",
    "ja": "あ か さ た な ま ら ん キ コ ス ト ル ー 山 川 日 本 語 電 車 店 品 新",
}
LABEL_SHARE = {"en": 0.8, "de": 0.35, "fr": 0.3, "ja": 0.2, "ru": 0.15}
# As they stand in N-Triples.
PUNCTUATION = [",", ".", ".", "!", r"\"so\"", r"\n", r"\t", r"a\\b", "<b>", "&", "50%", "—", "🙂"]

Triple = tuple[str, str, str]


def write(scale: float, out: BinaryIO) -> None:
    out.writelines(f"{s} {p} {o} .\n".encode() for s, p, o in Shop(scale).triples())


def term(name: str) -> str:
    return f"<http://example.org/shop#{name}>"


def typed(value: object, datatype: str) -> str:
    return f'"{value}"^^<{XSD}{datatype}>'


class Shop:
    def __init__(self, scale: float) -> None:
        self.scale = scale
        self.rng = random.Random(0)
        self.words = {language: self._words(language) for language in SYLLABLES}
        self.prose = {language: self._prose(words) for language, words in self.words.items()}
        self.countries = [term(f"Country{n}") for n in range(200)]
        self.categories = [term(f"Category{n}") for n in range(self._count(6_000))]
        self.tags = self._things("tag", 5_000)
        self.makers = self._things("maker", 3_000)
        self.users = self._things("user", 60_000)
        self.products = self._things("product", 80_000)
        # The same users and products are popular for every predicate.
        self.country = self._zipf(self.countries, 1.0)
        self.active_user = self._zipf(self._shuffled(self.users), 0.7)
        self.popular_product = self._zipf(self._shuffled(self.products), 0.85)

    def triples(self) -> Iterator[Triple]:
        for part in (self._catalogue, self._products, self._users, self._reviews):
            yield from part()

    def _catalogue(self) -> Iterator[Triple]:
        for n, category in enumerate(self.categories):
            yield category, LABEL, self._label("en")
            if n:
                yield category, term("broader"), self.categories[self.rng.randrange(n)]
        for maker in self.makers:
            yield maker, TYPE, term("Maker")
            yield maker, LABEL, self._label("en")
            if self._chance(0.7):
                yield maker, term("country"), self.country()

    def _products(self) -> Iterator[Triple]:
        maker = self._zipf(self.makers, 1.0)
        category = self._zipf(self._shuffled(self.categories), 0.9)
        tag = self._zipf(self.tags, 1.0)
        for product in self.products:
            yield product, TYPE, term("Product")
            yield product, term("maker"), maker()
            yield product, term("category"), category()
            for language, share in LABEL_SHARE.items():
                if self._chance(share):
                    yield product, LABEL, self._label(language)
            for _ in range(self.rng.randrange(7)):
                yield product, term("tag"), tag()
            if self._chance(0.5):
                yield product, term("description"), self._text(5.5)
            if self._chance(0.85):
                price = f"{self.rng.lognormvariate(4, 1.3):.2f}"
                yield product, term("price"), typed(price, "decimal")
            if self._chance(0.4):
                yield product, term("grams"), typed(self.rng.randrange(5, 30_000), "integer")
            if self._chance(0.2):
                yield product, term("replacedBy"), self.popular_product()
            if self._chance(0.002):
                yield product, term("recalled"), self._date()

    def _users(self) -> Iterator[Triple]:
        for user in self.users:
            yield user, TYPE, term("User")
            yield user, term("handle"), f'"{self._word("en")}{self.rng.randrange(10_000)}"'
            if self._chance(0.55):
                yield user, term("country"), self.country()
            if self._chance(0.4):
                yield user, term("bornIn"), typed(self.rng.randrange(1940, 2008), "integer")
            if self._chance(0.15):
                yield user, term("bio"), self._text(5)
        famous_user = self._zipf(self._shuffled(self.users), 0.9)
        for _ in range(self._count(400_000)):
            follower, followed = self.active_user(), famous_user()
            yield follower, term("follows"), followed
            if self._chance(0.1):
                yield followed, term("follows"), follower
        for _ in range(self._count(150_000)):
            yield self.active_user(), term("wishes"), self.popular_product()

    def _reviews(self) -> Iterator[Triple]:
        for _ in range(self._count(220_000)):
            review = f"<http://example.org/review/{self.rng.getrandbits(64):016x}>"
            yield review, term("product"), self.popular_product()
            yield review, term("author"), self.active_user()
            rating = self.rng.choice((1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5))
            yield review, term("rating"), typed(rating, "integer")
            if self._chance(0.9):
                yield review, term("date"), self._date()
            if self._chance(0.4):
                yield review, term("text"), self._text(4.8)

    def _count(self, at_scale_one: int) -> int:
        return max(10, round(at_scale_one * self.scale))

    def _chance(self, share: float) -> bool:
        return self.rng.random() < share

    def _shuffled(self, items: list[str]) -> list[str]:
        return self.rng.sample(items, len(items))

    def _zipf(self, items: list[str], exponent: float) -> Callable[[], str]:
        """Draws items, the nth with weight n to the power of minus `exponent`."""
        weights = list(accumulate(rank**-exponent for rank in range(1, len(items) + 1)))

        def draws() -> Iterator[str]:
            while True:
                yield from self.rng.choices(items, cum_weights=weights, k=4096)

        return draws().__next__

    def _things(self, kind: str, count: int) -> list[str]:
        return [
            f"<http://example.org/{kind}/{self._word('en').title()}_{self._word('en')}_{n}>"
            for n in range(self._count(count))
        ]

    def _words(self, language: str) -> list[str]:
        syllables = SYLLABLES[language].split()
        return [
            "".join(self.rng.choices(syllables, k=self.rng.randint(1, 4))) for _ in range(20_000)
        ]

    def _prose(self, words: list[str]) -> Callable[[], str]:
        return self._zipf(words[:20] + PUNCTUATION + words[20:], 0.9)

    def _word(self, language: str) -> str:
        return self.rng.choice(self.words[language])

    def _label(self, language: str) -> str:
        words = (self._word(language) for _ in range(self.rng.randint(2, 5)))
        return f'"{" ".join(words).capitalize()}"@{language}'

    def _text(self, log_characters: float) -> str:
        language = self.rng.choice(("en", "en", "en", "en", *SYLLABLES))
        count = 2 + min(400, int(self.rng.lognormvariate(log_characters, 0.9) / 7))
        word = self.prose[language]
        return f'"{" ".join([word() for _ in range(count)])}"@{language}'

    def _date(self) -> str:
        return typed(date(2005, 1, 1) + timedelta(self.rng.randrange(7_000)), "date")
