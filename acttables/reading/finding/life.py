"""Which columns of a block are life tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from acttables.reading.finding import rates, words
from acttables.reading.finding.blocks import Block, Column
from acttables.reading.finding.exposures import observed
from acttables.reading.finding.found import Found, Options, distinguishing
from acttables.reading.finding.life_building import Source, build_life, from_first

_AGREES = 0.02
FEWEST_YEARS = 5


def life_tables(block: Block, columns: Sequence[Column], options: Options) -> Iterator[Found]:
    sources = _named(columns, options) if options.qx or options.lx else _guessed(block, columns)
    is_weak = all(source.is_guess or source.role == "dx" for source in sources)
    if is_weak and not (options.qx or options.lx or options.given == "dx"):
        sources = observed(columns, may_guess=not sources) or sources
    sources = sources if options.qx or options.lx else _with_every_year(sources, columns)
    names = distinguishing([source.main.headings for source in sources])
    for source, name in zip(sources, names, strict=True):
        if options.given and source.role != "lx":
            source = source._replace(role=options.given, is_guess=False)
        name = name or tuple(
            text for text in source.main.headings if words.sex(text) and len(text) < 20
        )
        again = partial(build_life, block, source)
        found = Found.of("life", block, source.main, partial(again, options), name)
        if source.role == "lx":
            found = replace(found, ages=(block.ages[from_first(source.main)].min(), found.ages[1]))
        yield replace(found, again=again)


def _with_every_year(sources: list[Source], columns: Sequence[Column]) -> list[Source]:
    """Under a run of years, each column is what the others are, however late it starts."""
    runs: dict[tuple[str, ...], list[Column]] = {}
    for column in (column for column in columns if words.year_in(column.heading)):
        runs.setdefault((words.YEAR.sub("", column.heading), *column.headings[1:]), []).append(
            column
        )
    own = {source.main: source for source in sources}
    for run in (run for run in runs.values() if len(run) >= FEWEST_YEARS):
        roles = [own[column].role for column in run if column in own]
        falling = [rates.looks_like_survivors(np.trim_zeros(c.numbers, "f")) for c in run]
        role = max(roles, key=roles.count) if roles else "lx" if np.mean(falling) > 0.8 else None
        if role and all(s.survivors is s.exposure is None for s in sources):
            own |= {c: Source(role, c) for c in run if c not in own and np.count_nonzero(c.numbers)}
    return (
        [own[column] for column in columns if column in own] if len(own) > len(sources) else sources
    )


def named(columns: Sequence[Column], name: str) -> list[Column]:
    """By its heading as written, or in any case, or by its letter."""
    return (
        [column for column in columns if str(name) in column.headings]
        or [column for column in columns if column.is_named(name)]
        or [column for column in columns if column.letter == str(name)]
    )


def _named(columns: Sequence[Column], options: Options) -> list[Source]:
    q, l = ([] if name is None else named(columns, name) for name in (options.qx, options.lx))
    if options.qx is None:
        return [Source("lx", column) for column in l]
    if options.lx is None:
        return [Source("qx", column) for column in q]
    return [Source("qx", *pair) for pair in zip(q, l, strict=False)]


def _guessed(block: Block, columns: Sequence[Column]) -> list[Source]:
    """Each column of rates with its survivors, then survivors alone, or else what else there is."""
    roles: dict[str | None, list[Column]] = {}
    stated = set()
    for column in columns:
        role, is_stated = _role(block, column)
        roles.setdefault(role, []).append(column)
        stated |= {column} if is_stated else set()
    q, l, unknown = roles.get("qx", []), roles.get("lx", []), roles.get(None, [])
    if len(q) == len(l) == 1 and stated >= {*q, *l} and not unknown and _may_pair(*q, *l):
        return [Source("qx", q[0], l[0])]

    has_rates, has_survivors = bool(q), bool(l)
    # Lx and Sx are survivors in some countries, and years lived or a commutation column in others.
    others = [c for c in roles.get("Sx", []) if rates.has_round_radix(c.numbers)] + roles.get(
        "Lx", []
    )
    for column in unknown + ([] if l else others):
        if rates.looks_like_survivors(column.numbers):
            l.append(column)
        elif column in unknown and rates.looks_like_rates(column.numbers):
            q.append(column)
    l = [L for L in l if not any(rates.are_years_lived(L.values, other.values) for other in l[:20])]
    q = [
        m for m in q if m in stated or not any(rates.are_central(m.values, o.values) for o in q[:8])
    ]
    has_rates = has_rates and any(column not in unknown for column in q)
    sources = _paired(q, l, stated)
    is_paired = any(source.survivors for source in sources)
    used = {source.survivors for source in sources}
    sources = [
        source._replace(is_guess=source.main in unknown and source.survivors is None)
        for source in sources
        if source.survivors
        or source.main not in unknown
        or _stands_alone(source.main, has_rates or has_survivors or is_paired)
    ]
    alone = [column for column in l if column not in used]
    sure = [c for c in alone if _role(block, c) == ("lx", True) or _is_sure(c, is_paired)]
    if not sure and not sources:
        sure = [c for c in alone if c not in unknown or c.numbers[0] >= 200]
    sources += [Source("lx", column) for column in sure]
    for role in ("px", "mx", "force", "dx"):
        sources = sources or [
            Source(role, c) for c in roles.get(role, []) if c in stated or role != "dx"
        ]
    sources = _without_repeats(sources)
    sources += [Source("qx", c, is_guess=True) for c in _rivals(sources, columns, stated)]
    return sorted(sources, key=lambda source: columns.index(source.main))


def _without_repeats(sources: list[Source]) -> list[Source]:
    """Of qx and 1000qx, the one with survivors, or else with more digits."""

    def is_repeat(one: Source, other: Source) -> bool:
        a, b = one.main.values, other.main.values
        return one.role == other.role and (rates.is_rescaled(a, b) or rates.is_rescaled(b, a))

    if len(sources) > 8:
        return sources
    best = sorted(sources, key=lambda s: (s.survivors is None, -rates.digits(s.main.numbers)))
    return [s for k, s in enumerate(best) if not any(is_repeat(s, other) for other in best[:k])]


def _rivals(sources: list[Source], columns: Sequence[Column], stated: set[Column]) -> list[Column]:
    """A heading such as "Annuity 2000" must not hide one table, and leave another to be taken."""
    mains = [source.main for source in sources]
    if not sources or any(source.role != "qx" or source.survivors for source in sources):
        return []
    has_symbols = bool(stated & set(mains))
    return [
        column
        for column in columns
        if column not in mains and not (has_symbols and column in stated)
        if all(rates.are_rivals(column.values, main.values) for main in mains[:1])
    ]


def _role(block: Block, column: Column) -> tuple[str | None, bool]:
    """What the headings make of a column, and whether by a symbol of its own."""
    for text in column.own:
        role = words.symbol(text)
        # A lone letter may as well stand for a sex or a class of life.
        is_class = len(text) == 1 and role != "qx" and rates.looks_like_rates(column.numbers)
        if role and len(text) < 120 and not (is_class and column.numbers.max() <= 1):
            return role, True
    if not rates.is_full(column):
        return "other", False
    sheet = column.sheet.name or ""
    hints = [words.phrase(" ".join(reversed(column.own[:3])))]
    hints += [words.symbol(text) or words.phrase(text) for text in column.shared if len(text) < 80]
    hints += [words.symbol(sheet)]
    hints += [role for role in map(words.symbol, block.titles[:3]) if role in ("qx", "lx", "mx")]
    hints += ["force" for title in block.titles[:2] if _is_about_forces(title)]
    role = next(filter(None, hints), None)
    per = words.per(" | ".join(column.own)) or 0
    is_rate = role in (None, "qx") or (role == "dx" and rates.looks_like_rates(column.numbers))
    if is_rate and column.numbers[0] < column.numbers[-1] <= per >= 1000:
        return "qx", False
    if role in (None, "px", "lx") and 0.5 < column.numbers[0] <= column.numbers.max() <= 1:
        kind = rates.kind_of_survival(block.ages, column.values)
        if role == "lx" or (kind and role) or (kind == "px" and column.numbers.size > 20):
            return kind or "other", False
    if role is None:
        about = " ".join([*column.headings, *(t for t in block.titles if t.startswith("Content"))])
        is_other = words.NOT_MORTALITY.search(about) and not words.MORTALITY.search(about)
        return ("other" if is_other else None), False
    if role == "dx" and column.numbers.max() <= 1:
        role = "qx"
    if role == "qx" and not rates.looks_like_rates(column.numbers):
        return None, False
    if role in ("lx", "Lx") and not rates.looks_like_survivors(column.numbers):
        return None, False
    return role, False


def _is_about_forces(title: str) -> bool:
    return len(title) < 100 and words.phrase(title) == "force"


def _paired(q: list[Column], l: list[Column], stated: set[Column]) -> list[Source]:
    """By their numbers. Those left that are headed qx and lx must agree, so they are paired too."""
    partners: dict[Column, Column] = {}
    if len(q) == len(l) and stated >= {*q, *l} and all(map(_is_alike, q, l)):
        return [Source("qx", *pair) for pair in zip(q, l, strict=True)]
    fits = sorted(
        (rates.agreement(a.values, b.values)[1], j, k)
        for j, a in enumerate(q)
        for k, b in enumerate(l)
        if _may_pair(a, b) and (len(q) * len(l) < 400 or j == k)
    )
    for misfit, j, k in fits:
        if misfit < _AGREES and q[j] not in partners and l[k] not in partners.values():
            partners[q[j]] = l[k]
    rates_left = [column for column in q if column in stated and column not in partners]
    lives_left = [column for column in l if column in stated and column not in partners.values()]
    lives_left = [c for c in lives_left if words.symbol(c.heading) != "Lx" or c.heading.isupper()]
    if len(rates_left) == len(lives_left) and all(map(_may_pair, rates_left, lives_left)):
        partners |= dict(zip(rates_left, lives_left, strict=True))
    return [Source("qx", column, partners.get(column)) for column in q]


def _may_pair(q: Column, l: Column) -> bool:
    sexes = {words.sex(" ".join(column.headings)) for column in (q, l)}
    return len(sexes - {None}) < 2


def _is_alike(q: Column, l: Column) -> bool:
    """Whether, their symbols apart, the two have the same headings."""
    one, other = ({t for t in c.headings if not words.symbol(t)} for c in (q, l))
    return bool(one) and one == other


def _stands_alone(column: Column, has_others: bool) -> bool:
    """Whether unlabelled rates are a table of their own, and not some function of another."""
    if not has_others:
        return True
    return bool(words.sex(" ".join(column.headings)) and column.numbers.max() <= 1)


def _is_sure(l: Column, is_paired: bool) -> bool:
    return rates.has_round_radix(l.numbers) and not is_paired and not rates.is_discount(l.numbers)
