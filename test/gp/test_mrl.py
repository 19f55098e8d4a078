import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gp_fault_tracker import (
    Constant,
    InputError,
    Link,
    MarkovRegionLink,
    Matern,
    SquaredExponential,
)

GRID = np.linspace(-2.0, 10.0, 61)


def smooth_kernels(variance):
    scale = st.floats(0.3, 3.0)
    return st.builds(SquaredExponential, variance, scale) | st.builds(
        Matern, variance, scale, st.sampled_from([1.5, 2.5])
    )


@st.composite
def chains(draw):
    links = []
    for index in range(draw(st.integers(1, 4))):
        continuity = draw(st.sampled_from(["none", "value", "derivative"]))
        size = draw(st.none() | st.just(0.0) | st.floats(0.1, 4.0))
        variance = None
        if size is not None and continuity != "none":
            variance = size if continuity == "value" else size * np.array([[1, 0.3], [0.3, 2]])
        links.append(Link(2.0 * index + draw(st.floats(0.0, 1.0)), continuity, variance))
    kernels = [draw(smooth_kernels(st.floats(0.2, 3.0))) for _ in range(len(links) + 1)]
    return MarkovRegionLink(kernels, links), links


@given(chains())
def test_matrices_are_positive_semi_definite(chain):
    matrix = chain[0](GRID)
    assert matrix == pytest.approx(matrix.T, abs=1e-7)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-8 * matrix.max()


@given(chains())
def test_every_boundary_has_the_variance_that_it_was_given(chain):
    kernel, links = chain
    for link in links:
        if link.variance is not None:
            assert kernel(link.at).item() == pytest.approx(np.ravel(link.variance)[0], abs=1e-7)


@given(chains(), st.integers(0, 99))
def test_samples_are_continuous_where_they_are_linked(chain, seed):
    kernel, links = chain
    for link in links:
        values, vectors = np.linalg.eigh(kernel([link.at - 1e-7, link.at + 1e-7]))
        draws = np.random.default_rng(seed).normal(size=(50, 2))
        samples = draws * np.sqrt(np.abs(values)) @ vectors.T
        assert (np.abs(np.diff(samples)).max() < 1e-3) == (link.continuity != "none")


@given(st.lists(smooth_kernels(st.just(1.7)), min_size=2, max_size=4))
def test_regions_keep_their_kernels_when_the_boundary_variances_agree(kernels):
    edges = 2.0 * np.arange(len(kernels) + 1)
    joined = MarkovRegionLink(kernels, [Link(at, variance=1.7) for at in edges[1:-1]])
    for index, kernel in enumerate(kernels):
        inside = np.linspace(edges[index], edges[index + 1], 9)
        assert joined(inside) == pytest.approx(kernel(inside), abs=1e-8)


def test_two_regions_follow_the_papers_corollary():
    first, second, boundary = SquaredExponential(2.0, 1.5), Matern(0.7, 0.8), 1.2
    left, right = GRID[GRID < 3], GRID[GRID >= 3]
    g1, g2 = first(left, 3.0) / 2.0, second(right, 3.0) / 0.7
    expected = np.block(
        [
            [first(left) + (boundary - 2.0) * g1 @ g1.T, boundary * g1 @ g2.T],
            [boundary * g2 @ g1.T, second(right) + (boundary - 0.7) * g2 @ g2.T],
        ]
    )
    kernel = MarkovRegionLink([first, second], [Link(3.0, variance=boundary)])
    assert kernel(GRID) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Link(0.0, "smooth"), "continuity must be"),
        (lambda: Link(0.0, variance=-1.0), "positive semi-definite"),
        (lambda: Link(0.0, "derivative", 1.0), "2 x 2"),
        (lambda: MarkovRegionLink([Matern()], [Link(0.0)]), "need 2 kernels"),
        (lambda: MarkovRegionLink([Matern()] * 3, [Link(1.0), Link(0.0)]), "increasing order"),
        (lambda: MarkovRegionLink([Matern(), Constant(0.0)], [Link(0.0)]), "too rigid"),
        (
            lambda: MarkovRegionLink([Matern(smoothness=0.5)] * 2, [Link(0.0, "derivative")]),
            "no derivative",
        ),
    ],
)
def test_an_impossible_chain_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


@pytest.mark.parametrize("unit", [1e-3, 1e3, 1e9])
def test_a_chain_does_not_depend_on_the_unit_of_its_input(unit):
    def chain(scale):
        per_slope = np.diag([1, 1 / scale])
        given = per_slope @ np.array([[2.0, 0.5], [0.5, 0.4]]) @ per_slope
        kernels = [Matern(1.0, length * scale, 2.5) for length in (1.0, 3.0, 2.0)]
        links = [Link(2 * scale, "derivative"), Link(3 * scale, "derivative", given)]
        return MarkovRegionLink(kernels, links)(GRID * scale + 0.01 * scale)

    assert chain(unit) == pytest.approx(chain(1.0), abs=1e-9)


@pytest.mark.parametrize("unit", [1.0, 1e3])
def test_a_constant_cannot_take_over_a_slope_in_any_unit(unit):
    with pytest.raises(InputError, match="too rigid"):
        MarkovRegionLink([Matern(1.0, unit), Constant()], [Link(0.0, "derivative")])


def test_derivative_continuity_follows_the_papers_augmented_matrices():
    first, second = SquaredExponential(2.0, 1.5), Matern(0.7, 0.8, 2.5)
    left, right = GRID[GRID < 3], GRID[GRID >= 3]

    def augmented(kernel, inputs):
        reach = np.hstack([kernel(inputs, 3.0, derivatives=(0, order)) for order in (0, 1)])
        own = np.block([[kernel(3.0, derivatives=(i, j)) for j in (0, 1)] for i in (0, 1)])
        return reach @ np.linalg.inv(own), own

    (g1, boundary), (g2, own) = augmented(first, left), augmented(second, right)
    expected = np.block(
        [
            [first(left), g1 @ boundary @ g2.T],
            [g2 @ boundary @ g1.T, second(right) + g2 @ (boundary - own) @ g2.T],
        ]
    )
    kernel = MarkovRegionLink([first, second], [Link(3.0, "derivative")])
    assert kernel(GRID) == pytest.approx(expected, abs=1e-12)


def test_a_link_is_not_changed_through_the_array_that_it_was_given():
    variance = np.eye(2)
    link = Link(0.0, "derivative", variance)
    variance[0, 0] = -1.0
    assert {link} == {Link(0.0, "derivative", np.eye(2))}
