from collections import Counter
from itertools import groupby, islice, product
from math import prod

import pytest

import rcpsp_mip as rm
from rcpsp_mip import profiles
from rcpsp_mip.activities import SHAPES
from tests.enumeration import admissible, compositions
from tests.projects import project


def works(shape):
    for content, (low, high), block in product(
        range(12), [(1, 3), (2, 5), (3, 4), (2, 2)], (1, 2, 3)
    ):
        yield rm.Work("crew", content, low, high, block, shape)


def shortfall(rates, block):
    return sum(max(0, block - len(list(run))) for _, run in groupby(rates))


@pytest.mark.parametrize("shape", SHAPES)
def test_listing_counting_and_the_shortest_agree_with_brute_force(shape):
    for work in works(shape):
        expected = admissible(work)
        assert sorted(profiles.each(work)) == expected
        assert profiles.count(work) == len(expected)
        best = profiles.shortest(work)
        assert best in (expected or [None])
        assert all(len(best) <= len(other) for other in expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_least_violating_profile_agrees_with_brute_force_and_with_the_checker(shape):
    for work in works(shape):
        every = list(compositions(work.content, work.min_rate, work.max_rate))
        found = profiles.least_violating(work)
        assert found in (every or [None])
        if every and not admissible(work):
            least = min(shortfall(rates, work.min_block) for rates in every)
            assert shortfall(found, work.min_block) == least
            one = project(rm.Activity("a", work=work), crew=9)
            for rates in every:
                passes = not rm.check(one, [rm.Entry("a", 0, usage={"crew": rates})])
                assert passes or rates != found
                assert not passes or shortfall(rates, work.min_block) == least


@pytest.mark.parametrize("block", [1, 2, 3])
def test_neighbourhoods_partition_the_triangular_profiles_as_the_formula_says(block):
    triangular = admissible(rm.Work("crew", 16, 1, 4, block, "triangular"))
    sizes = Counter(tuple(sorted(rates)) for rates in triangular)
    for rising, size in sizes.items():
        lower = list(Counter(rising).values())[:-1]
        formula = prod(2 + max(0, length - 2 * block + 1) for length in lower)
        assert len(list(profiles.neighbourhood(rising, block))) == formula == size
        assert {tuple(sorted(rates)) for rates in profiles.neighbourhood(rising, block)} == {rising}


@pytest.mark.parametrize("shape", SHAPES[1:])
def test_a_large_content_is_listed_lazily(shape):
    work = rm.Work("crew", 1000, 5, 50, 2, shape)
    assert profiles.count(work) > 10**12
    assert [sum(rates) for rates in islice(profiles.each(work), 3)] == [1000] * 3
