"""Actuarial symbols, and users' text, in each language of print."""

import html
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from acttables.errors import warn

_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "μ": "mu", "ω": "omega"}
_ACCENTS = {
    "\u0308": ("ddot", "dot.double"),
    "\u0304": ("bar", "macron"),
    "\u030a": ("mathring", "circle"),
}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%#$_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
    **{"∞": r"$\infty$", **{letter: f"$\\{name}$" for letter, name in _GREEK.items()}},
}
_SIGNS = {"≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "≈": r"\approx", "−": "-", "→": r"\to"}
_SIGNS |= {"∆": r"\Delta", "∑": r"\sum", "√": r"\surd", "′": "'", "«": r"\ll", "»": r"\gg"}
_RAISED = str.maketrans("0123456789()mnp+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵐⁿᵖ⁺")
_LETTER = re.compile(r"[^\W\d_][\u0300-\u036f]?|\d+|.", re.DOTALL)
ANGLE_CSS = "border-top:1px solid;border-right:1px solid;padding:0 .12em 0 .05em"


class Symbol(NamedTuple):
    """A letter with marks at its four corners, and a term under an angle. Or else just `before`."""

    base: str = ""
    sub: str = ""
    sup: str = ""
    angle: str = ""
    left_sub: str = ""
    left_sup: str = ""
    before: str = ""
    after: str = ""

    def text(self) -> str:
        below = self.sub + (f"{self.angle}|" if self.angle else "")
        middle = self.base + _raised(self.sup) + (f"_{below}" if below else "")
        return f"{self.before}{self.left_sup.translate(_RAISED)}{self.left_sub}{middle}{self.after}"

    def html(self) -> str:
        def slanted(text: str) -> str:
            parts = _LETTER.findall(text)
            return "".join(f"<i>{c}</i>" if c[0].isalpha() else html.escape(c) for c in parts)

        def tag(name: str, text: str) -> str:
            return f"<{name}>{text}</{name}>" if text else ""

        angle = self.angle and f'<span style="{ANGLE_CSS}">{slanted(self.angle)}</span>'
        left = tag("sup", slanted(self.left_sup)) + tag("sub", slanted(self.left_sub))
        right = tag("sup", slanted(self.sup)) + tag("sub", slanted(self.sub) + angle)
        return (
            f"{html.escape(self.before)}{left}{slanted(self.base)}{right}{html.escape(self.after)}"
        )

    def latex(self) -> str:
        formula = self.formula()
        return latex(self.before) + (f"${formula}$" if formula else "") + latex(self.after)

    def formula(self) -> str:
        """The symbol itself in LaTeX's mathematics."""
        if not self.base:
            return ""
        sub, sup, angle, left_sub, left_sup = (_math(part, _latex_letter) for part in self[1:6])
        sub += angle and rf"\overline{{{angle}}}\vert"
        left = f"{{}}_{{{left_sub}}}^{{{left_sup}}}" if left_sub or left_sup else ""
        return (
            left
            + _math(self.base, _latex_letter)
            + (sub and f"_{{{sub}}}")
            + (sup and f"^{{{sup}}}")
        )

    def typst(self) -> str:
        if not self.base:
            return typst(self.before + self.after)
        base, sub, sup, angle, left_sub, left_sup = (
            _math(part, _typst_letter) for part in self[:6]
        )
        corners = {
            "br": sub + (angle and f" term({angle})"),
            "tr": sup,
            "bl": left_sub,
            "tl": left_sup,
        }
        marks = "".join(f", {corner}: {mark}" for corner, mark in corners.items() if mark)
        return f"{typst(self.before)};$attach({base}{marks})${typst(self.after)}"


def latex(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(_LATEX.get(c, c) for c in re.sub(r"[\x00-\x1f\x7f]", " ", composed))


def latex_letters(text: str) -> str:
    """Lines for a preamble, by which pdfLaTeX sets each letter that its own fonts do not have."""
    others = {letter: _latex_sign(letter) for letter in sorted(set(text)) if not _is_latin(letter)}
    missing = "".join(letter for letter, sign in others.items() if sign is None)
    if missing:
        warn(
            f"pdfLaTeX has no font for {missing[:20]!r}, and will print their code numbers: use "
            "XeLaTeX with a font that has them, or write .pdf, .typ or .html"
        )
    lines = (
        rf"\DeclareUnicodeCharacter{{{ord(letter):04X}}}{{{sign or f'[U+{ord(letter):04X}]'}}}"
        for letter, sign in others.items()
    )
    return "\n".join([r"\ifdefined\pdftexversion", *lines, r"\fi", ""]) if others else ""


def _is_latin(letter: str) -> bool:
    """Whether LaTeX's standard fonts have it: a letter with one of the usual accents, or a sign."""
    base, *marks = list(unicodedata.normalize("NFD", letter))
    is_accented = ord(letter) < 0x180 and base.isascii() and "\u0328" not in marks
    return is_accented or letter in "ßæÆøØœŒłŁı–—‘’“”…¡¿£€¥§©®°±×÷·‰½¼¾¹²³µªº\xa0"


def _latex_sign(letter: str) -> str | None:
    *words, name = unicodedata.name(letter, "?").casefold().replace("lamda", "lambda").split()
    if words == ["greek", "small", "letter"]:
        return rf"\ensuremath{{\{name}}}" if name != "omicron" else "o"
    if words == ["greek", "capital", "letter"]:
        own = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))
        return own.get(letter) or rf"\ensuremath{{\{name.capitalize()}}}"
    return rf"\ensuremath{{{_SIGNS[letter]}}}" if letter in _SIGNS else None


def typst(text: str) -> str:
    """As a string, in which nothing is markup."""
    return "#" + _quoted(text)


def markdown(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]#|$~])", r"\\\1", html.escape(" ".join(text.split()), quote=False))


def _raised(text: str) -> str:
    return f"^{text}" if text.isupper() or "." in text else text.translate(_RAISED)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", " ") + '"'


def _math(text: str, letter: Callable[[str], str]) -> str:
    return " ".join(map(letter, _LETTER.findall(unicodedata.normalize("NFD", text))))


def _latex_letter(part: str) -> str:
    if part[1:] in _ACCENTS:
        return f"\\{_ACCENTS[part[1:]][0]}{{{part[0]}}}"
    if part in _GREEK:
        return f"\\{_GREEK[part]}"
    if part.isascii() and (part.isalnum() or part in "+-/()[].,=|*"):
        return part
    return "{:}" if part == ":" else f"\\text{{{latex(part)}}}"


def _typst_letter(part: str) -> str:
    if part[1:] in _ACCENTS:
        return f"{_ACCENTS[part[1:]][1]}({part[0]})"
    return part if part.isalnum() else f'class("normal", \\u{{{ord(part[0]):x}}})'
