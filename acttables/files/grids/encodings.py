"""Bytes to text, in whichever encoding they were saved."""

import codecs
import re

from acttables.errors import ActTablesError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "männ überleb âge décès féminin età probabilità años óbitos tábua ålder død ikä"
# A table has too few words for letter frequencies to show its code page, but they are these words.
_CLUES = {
    "cp1252": _WESTERN,
    "cp1250": "mężcz płeć dożyw věk muži ženy ženski muški moški vârst bărba nő",
    "cp1251": "возраст мужч женщ смертн вік чолов жінк възраст мъже жени",
    "cp1253": "ηλικ νδρε ρρενε γυναίκ γυναικ θήλε",
    "cp1254": "yaş kadın olasılı",
    "cp1255": "גיל זכרים נקבות גברים נשים",
    "cp1256": "العمر ذكور إناث",
    "cp1257": "amžius vīrieši",
    "cp874": "อายุ ชาย หญิง",
    "cp932": "年齢 死亡 生存 性別 女",
    "gbk": "年龄 死亡 生存 性别 女",
    "cp950": "年齡 死亡 生存 性別 女性",
    "cp949": "연령 나이 사망 남자 여자",
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
}
_UNLIKE_WESTERN = re.compile(r"[À-ÿ]{4}|[a-z][£³¹¿¥][a-z]|\ufffd")
_SAMPLE = 2**17


def encoding_of(start: bytes) -> str:
    """By its mark, or else UTF-8 if it can be, or else a code page."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > min(len(start), 2000) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError as error:
        return code_page(start[max(error.start - 100, 0) :])
    return "utf-8"


def code_page(content: bytes) -> str:
    """The one in which the text has the most words that tables use. Digits are the same in all."""
    if b"\x00" in content[:_SAMPLE]:
        return "cp1252"
    words = {word for word in re.split(rb"[\x00-\x3f]+", content[:_SAMPLE]) if not word.isascii()}
    sample = b" ".join(sorted(words))
    texts = {page: sample.decode(page, errors="replace") for page in _CLUES}
    counts = {
        page: len(set(re.findall(f"(?<![a-z])({_CLUES[page].replace(' ', '|')})", text.casefold())))
        for page, text in texts.items()
        if "\ufffd" not in text.removesuffix("\ufffd")
    }
    if any(counts.values()):
        return max(counts, key=counts.__getitem__)
    odd = next(filter(_UNLIKE_WESTERN.search, texts["cp1252"].split()), None)
    if odd:
        warn(
            f"the text was read as Windows-1252, in which it has {odd[:30]!r}: if that is wrong, "
            "give its encoding, such as cp1250 or cp1251. The numbers are the same either way"
        )
    return "cp1252"


def decoded(content: bytes, encoding: str | None) -> str:
    """The text, with every line ending as a newline."""
    try:
        text = content.decode(encoding or encoding_of(content), errors="replace")
    except LookupError:
        raise ActTablesError(f"unknown encoding {encoding!r}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text[:100_000]:
        raise ActTablesError("it is not text, a workbook or Parquet, or else it is damaged")
    return text.replace("\r\n", "\n").replace("\r", "\n")
