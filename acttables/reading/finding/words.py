"""What headings say. Numbers settle what they leave open, so these lists can be short."""

import re
import unicodedata
from collections.abc import Hashable
from functools import lru_cache


def _any(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


AGE = _any(
    r"(?<![a-z])([aâ]ges?|alter\w*|edad|idades?|et[àa]|[åa]lder)(?![a-z])",
    r"leeftijd|wiek|v[ěe]k\b|ikä|életkor|vârst|yaş|usia|возраст|вік|ηλικ|العمر|年齢|年龄|年齡|연령",
    r"^\W*([xy](\s*\+\s*\d+)?|A[LN]x?B)\W*$",
)
NOT_AGE = _any(
    r"^\W*(n|t|k|#|no|nr|id|\w+[_ ]id|index|row|rank)\W*$",
    r"^\W*(term|tenor|maturity|period|months?|years?)\W*$",
    r"^\W*(duration|policy year|term\W+years?)\W*$",
)
DURATION = _any(r"^\W*(dur\w*|policy year|years? since \w+|select (year|period))\W*$")
ULTIMATE = _any(r"(?<![a-z])q?ult")
SELECT = _any(r"(?<![a-z])select")
SCALE = _any(
    r"improve|projection scale|trend|^\W*(scale|AA[xy]?)\b",
    r"verbesserung|mejora|melhori|millora|am[ée]liora|migliora|verbeter|f[öo]rb[äe][dt]+ring|改善|개선",
)
YEAR = re.compile(r"(?<![\d.,/-])(?:1[89]|2[0-2])\d\d(?![\d/-]|[.,]\d)")
BIRTH = _any(
    r"\bborn\b|(year|date) of birth|birth.?(year|cohort)|\byob\b|cohort",
    r"\bg[ée]n[ée]ra[tcz]i[oó]ne?s?\b",
    r"geburtsj|jahrg[aä]ng|kohorte|naissance|nacimiento|nascita|nascimento|geboortej|f[öo]delse",
)
CALENDAR = _any(
    r"calend[ae]r|kalender|period|projection year|^\W*(year|jahr|ann[ée]e|a[ñn]n?o|jaar)s?\W*$"
)
NOT_MORTALITY = _any(
    r"lapse|claim|incidence|persistency|remarriage|recovery|termination|withdrawal|premium",
    r"factors\b|salary|interest|yield",
)
MORTALITY = _any(r"mortal|death|dying|life table|sterb|décès|muerte|morte")
TOTAL = _any(r"^\W*(total( \w+)?|all( causes)?|sum|τ|tau|(?-i:T))\W*$")
CAUSE = _any(
    r"death|mortality|withdraw|lapse|surrender|disab(?!led)|ill.?health|invalid|retire(?![ed])",
    r"terminat|turnover|accident|\bother\b|resign|dismiss",
)
INDEPENDENT = _any(r"q\s*['`´′’]", r"independent|single.decrement|absolute")
GROUPED = _any(r"abridged|abrégée|abgekürzt|abreviada|(?<![a-z])[n5]_?q_?x|x\s*[+,]\s*[n5]\b")

_FEMALE = _any(
    r"(?<![^\W\d_])(females?|wom[ae]n|f|w|weiblich|frauen|femmes?|mujeres|mulheres|femmine"
    r"|vrouwen|kvinn\w+)(?![^\W\d_])|女"
)
_MALE = _any(
    r"(?<![^\W\d_])(males?|m[ae]n|m|h|männlich|männer|hommes?|hombres|homens|maschi|mannen|män)"
    r"(?![^\W\d_])|男"
)
_SYMBOL = re.compile(
    r"""(?<![^\W\d_])(?![bB]y\b|[eE]x-)(?P<before>n|(?<![\d.,_])\d+)?_?(?P<letter>[^\W\d_])\s?[_({\[]*\s?[xXyY]
    (?![^\W\d_])""",
    re.VERBOSE,
)
_SYMBOLS = {"q": "qx", "Q": "qx", "l": "lx", "L": "Lx", "p": "px", "P": "px", "d": "dx", "m": "mx"}
_SYMBOLS |= {"s": "Sx", "S": "Sx", "μ": "force"}
_UNCERTAINTY = _any(r"margin of|standard error|\bm\.e\.|confidence|(?<![a-z])(ci|se)(?![a-z])")
_PHRASES = {
    "other": _any(
        r"expect|erwartung|esp[ée]ran|sperance|person.years|years lived|exposure|^population$",
        r"annuity|force of (?!mort)|cumulative|余命|^nsp$",
    ),
    "force": _any(
        r"(force|fuerza|força|forza) (of|de|di) mort|hazard|inten[sz]i[td]|instantan|死力",
        r"^(mu|μ|force)[xy]?(?![^\W\d_])",
    ),
    "mx": _any(r"central"),
    "px": _any(r"probabilit\w+ (of|de) s[uo]\w*v|survival (prob|rate)|überlebenswahr|生存率"),
    "qx": _any(
        r"probab|wahrsch|quotient|mortali[td]|death rate|riesgo de muerte|sterftekans|d[öø]dsrisk",
        r"死亡率",
    ),
    "lx": _any(r"surviv|superviv|lives|alive|living|überlebende|sobreviv|sopravviv|levende|生存数"),
    "dx": _any(r"deaths|dying|gestorbene|décès|defunciones|óbitos|decessi|死亡数"),
}
_PER = [
    (100_000, _any(r"(per|pour|por|je|pro|/|[x×*])\s*100[ ,.]?000(?!\d)|^100[ ,.]?000\s*\W?q")),
    (10_000, _any(r"(per|pour|por|je|pro|/|[x×*])\s*10[ ,.]?000(?!\d)|^10[ ,.]?000\s*\W?q")),
    (1000, _any(r"‰|(?<![\d.,])1[ ,.]?000(?![\d,.]\d)|(per|por|pro|pour)\W?(mil|thousand)")),
    (
        100,
        _any(
            r"(?<![\d½¼¾])(?<![\d½¼¾] )%",
            r"(?<!\d )(per\W?cent|prozent|pour\W?cent)",
            r"per 100\b|^100\s*\W?q|\bpct\b",
        ),
    ),
]


@lru_cache(maxsize=4096)
def symbol(text: str) -> str | None:
    """The column that a symbol such as q(x) names: qx, lx, Lx, px, dx, mx, Sx, force or "other"."""
    if len(text.strip("_ ")) == 1:
        return _SYMBOLS.get(text.strip("_ ")) if text not in "mM" else None
    if _UNCERTAINTY.search(text):
        return "other"
    roles = []
    for found in _SYMBOL.finditer(text):
        role = _SYMBOLS.get(found["letter"], "other")
        if found["letter"] == "M" and (found["before"] == "n" or found[0].isupper()):
            role = "mx"
        if found["before"] and role == "px" and found["before"] not in ("n", "1", "1000"):
            role = "other"
        roles.append(role)
    return next(
        (r for r in roles if r not in ("other", "Sx", "force")), roles[0] if roles else None
    )


@lru_cache(maxsize=4096)
def phrase(text: str) -> str | None:
    """The column that words such as "probability of dying" suggest."""
    return next((role for role, words in _PHRASES.items() if words.search(text)), None)


@lru_cache(maxsize=4096)
def sex(text: str) -> str | None:
    is_male, is_female = bool(_MALE.search(text)), bool(_FEMALE.search(text))
    return None if is_male == is_female else "male" if is_male else "female"


def per(text: str) -> int | None:
    """What the words say that rates are out of."""
    power = re.search(r"\b10\s?(?:\^|\*\*)\s?([2-6])(?!\d)", text)
    if power:
        return int(10 ** int(power[1]))
    return next((size for size, words in _PER if words.search(text)), None)


def tokens(text: Hashable) -> tuple[str, ...]:
    """Whole words and numbers, with no case and no accents."""
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    return tuple(
        re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    )


def year_in(text: str) -> int | None:
    """The one calendar year that a short heading names."""
    years = YEAR.findall(text) if len(text) < 40 else []
    return int(years[-1]) if len(years) == 1 else None
