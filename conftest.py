"""What the examples in docstrings and in the manual may take for granted."""

import math

import matplotlib.pyplot as plt
import pytest

import acttables as at

plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def _setting_for_examples(request, doctest_namespace):
    """Some names, and a folder of their own to write in."""
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(at=at, math=math, ilt=at.load("ilt", i=0.06))
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    plt.close("all")
