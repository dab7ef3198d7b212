import pytest
from hypothesis import settings

import acttables as at

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def ilt():
    return at.load("ilt", i=0.06)


@pytest.fixture
def sult():
    return at.load("sult", i=0.05)


@pytest.fixture
def linear():
    """lx = 100 - 10x."""
    return at.life_table(lx=range(100, -1, -10))
