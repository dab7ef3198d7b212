"""What the examples in docstrings may take for granted."""

import math

import pytest

import acttables as at


@pytest.fixture(autouse=True)
def _names_for_examples(doctest_namespace):
    doctest_namespace.update(at=at, math=math, ilt=_ILT)


_ILT = at.load("ilt", i=0.06)
