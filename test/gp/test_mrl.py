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
