import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacflow_solver import Triangle

triangles = st.lists(st.integers(0, 99), min_size=3, max_size=3).map(lambda n: Triangle(*sorted(n)))


def test_membership_rises_and_falls_in_straight_lines():
    values = [7, 8, 9, 10, 11, 13, 14, 15]
    assert list(map(Triangle(8, 10, 14).membership, values)) == [0, 0, 0.5, 1, 0.75, 0.25, 0, 0]
    assert [Triangle(3, 3, 3).membership(value) for value in (2, 3, 4)] == [0, 1, 0]


def test_cuts():
    assert [Triangle(8, 10, 14).cut(alpha) for alpha in (0, 0.5, 1)] == [(8, 14), (9, 12), (10, 10)]
    with pytest.raises(ValueError, match="from 0 to 1"):
        Triangle(8, 10, 14).cut(1.5)


def test_equation_2_and_scaling():
    a, b = Triangle(25, 30, 35), Triangle(8, 10, 12)
    assert a + b == Triangle(33, 40, 47)
    assert a - b == Triangle(13, 20, 27)
    assert 3 * b == b * 3 == Triangle(24, 30, 36)
    assert -2 * b == Triangle(-24, -20, -16)
    with pytest.raises(TypeError):
        a * b


def test_equation_3_on_the_papers_example():
    assert (Triangle(25, 30, 35).rank, Triangle(8, 10, 12).rank) == (30, 10)
    assert Triangle(10, 10, 10).rank < Triangle(2, 11, 30).rank


def test_equation_4():
    assert Triangle(25, 30, 35).less(Triangle(8, 10, 12)) == Triangle(17, 20, 23)
    assert Triangle(10, 10, 10).less(Triangle(2, 5, 9)) == Triangle(1, 1, 1)
    assert Triangle(2, 11, 30).less(Triangle(10, 10, 10)) == Triangle(0, 1, 20)


@given(triangles, triangles)
def test_equation_4_never_leaves_more_than_there_is(a, b):
    assert all(
        0 <= left <= max(had - took, 0) for left, had, took in zip(a.less(b), a, b, strict=True)
    )
    assert (a + b).less(b) == a


def test_corners_must_be_in_order():
    with pytest.raises(ValueError, match="out of order"):
        Triangle(3, 2, 4)
