"""The manual as a site. The reference of calls is written from the public names on each build."""

import inspect
import re
import shutil
from pathlib import Path

import acttables as at

project, release = "acttables", at.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title = "furo", "acttables"
html_static_path, html_css_files = ["_static"], ["tables.css"]
html_copy_source = html_show_copyright = False
default_role = "literal"
smartquotes = False
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_mime_priority_overrides = [("html", "text/latex", None)]  # as text, so that it needs no network
autodoc_typehints = "none"
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

_CALLS = Path(__file__).with_name("calls")
_PAGES = {
    "Tables and files": ("library", "frames", "reading", "writing"),
    "Laws of mortality": ("mortality",),
    "Values on a table: .act": ("accessor",),
    "Policies": ("policy", "contracts", "profit_test", "values"),
    "Several lives and states": ("lives", "multi_state"),
    "Books of policies": ("portfolios",),
    "Experience": ("experience",),
    "Interest": ("interest",),
    "Print, audit and charts": ("printing", "auditing", "display"),
    "Errors": ("errors",),
}


def _entry(name):
    if not inspect.isclass(getattr(at, name)):
        return f".. autofunction:: acttables.{name}\n"
    inherited = "" if name.startswith("ActTables") else "   :inherited-members:\n"
    return f".. autoclass:: acttables.{name}\n   :members:\n{inherited}"


def _write_calls(_app):
    homes = {room: title for title, rooms in _PAGES.items() for room in rooms}
    names = {title: [] for title in _PAGES}
    for name in (name for name in at.__all__ if callable(getattr(at, name))):
        names[homes[getattr(at, name).__module__.split(".")[1]]].append(name)
    shutil.rmtree(_CALLS, ignore_errors=True)
    _CALLS.mkdir()
    for title, rooms in _PAGES.items():
        text = "\n".join([title, "=" * len(title), "", *map(_entry, names[title])])
        (_CALLS / f"{rooms[0]}.rst").write_text(text, encoding="utf-8")
    pages = "".join(f"   {rooms[0]}\n" for rooms in _PAGES.values())
    about = "The examples take `import acttables as at` and `ilt = at.load('ilt', i=0.06)` as done."
    index = f"Every call\n==========\n\n{about}\n\n.. toctree::\n   :maxdepth: 1\n\n{pages}"
    (_CALLS / "index.rst").write_text(index, encoding="utf-8")


def _as_plain_text(_app, what, _name, _item, _options, lines):
    """In a formula, a bar or a last underscore is no markup."""
    if what in ("property", "attribute") and lines:  # a colon here would be taken to end a type
        lines[0] = lines[0].replace(": ", "\N{RATIO} ")
    is_example = False
    for k, line in enumerate(lines):
        is_example = line.lstrip().startswith(">>>") or (is_example and bool(line))
        if not is_example:
            lines[k] = re.sub(r"`[^`]*`|\||_(?=\W)", _escaped, line)


def _escaped(found):
    return found[0] if found[0].startswith("`") else "\\" + found[0]


def _without_private(_app, _what, _name, _item, _options, signature, returned):
    return signature and re.sub(r"(, )?\b_\w+(=[^,)]*)?", "", signature), returned


def setup(app):
    app.connect("builder-inited", _write_calls)
    app.connect("autodoc-process-docstring", _as_plain_text, priority=400)
    app.connect("autodoc-process-signature", _without_private)
