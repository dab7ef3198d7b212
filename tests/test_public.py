"""The promise that programs keep working, and the shape of the code.

After adding to the interface, `python -m tests.test_public` writes public.txt afresh.
"""

import ast
import inspect
import pydoc
from pathlib import Path

import acttables as at

PINNED = Path(__file__).with_name("public.txt")
LAYERS = [
    {"errors", "data", "version"},
    {"limits", "notation", "vocabulary", "guidance"},
    {"arrays"},
    {"interest", "mortality"},
    {"values"},
    {"states"},
    {"contracts"},
    {"frames"},
    {"workings", "wording"},
    {"files"},
    {"reading"},
    {"writing"},
    {"calculators", "display"},
    {"profit_test"},
    {"policy"},
    {"state_policy", "group"},
    {"lives", "multi_state"},
    {"library", "portfolios"},
    {"printing", "experience"},
    {"auditing"},
    {"accessor", "cli"},
    {"__init__", "__main__"},
]


def signature(name, member):
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return name
    parameters = inspect.signature(member).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return f"{name}{inspect.Signature(bare)}"


def interface():
    lines = []
    for name in at.__all__:
        member = getattr(at, name)
        lines.append(signature(name, member))
        if inspect.isclass(member) and not issubclass(member, Exception):
            public = [part for part in dir(member) if not part.startswith("_")]
            lines += [signature(f"{name}.{part}", getattr(member, part)) for part in public]
    return lines


def test_the_public_names_and_signatures_are_as_pinned():
    assert interface() == PINNED.read_text(encoding="utf-8").splitlines()


def test_the_accessor_completes_and_has_help(ilt):
    assert "act" in dir(ilt)
    assert {"a_x", "reserve", "explain"} <= set(dir(ilt.act))
    assert "A life annuity" in pydoc.render_doc(ilt.act)
    assert all(getattr(at.Act, name).__doc__ for name in dir(at.Act) if name[0] != "_")


def test_imports_run_one_way():
    level = {name: k for k, names in enumerate(LAYERS) for name in names}
    root = Path(at.__file__).parent
    for path in root.rglob("*.py"):
        own = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("acttables"):
                other = [*node.module.split("."), node.names[0].name][1]
                assert other == own or level[other] < level[own], f"{path.name} imports {other}"


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", encoding="utf-8")
