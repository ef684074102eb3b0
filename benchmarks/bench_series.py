"""Series with numbers, at high order."""

from collections.abc import Iterator

import mpmath as mp

import seriesfrac as sf
from benchmarks.harness import Row, require, timed, under


def riccati_coefficients(count: int) -> list[mp.mpf]:
    """Return the coefficients for D^0.75 y = 1 - y^2, y(0) = 0, by their textbook recurrence."""
    alpha, c = mp.mpf(3) / 4, [mp.mpf(0)]
    for n in range(count - 1):
        square = mp.fsum(c[k] * c[n - k] for k in range(n + 1))
        c.append(((n == 0) - square) * mp.gamma(n * alpha + 1) / mp.gamma((n + 1) * alpha + 1))
    return c


def rows() -> Iterator[Row]:
    """Time each series from the loaded model to its first value."""
    riccati = sf.Model({"y": "1 - y^2"}, order=0.75, initial={"y": 0})
    seconds, value = timed(lambda: sf.derive(riccati, 200, symbolic="none").lambdify()(1.0)[0])
    terms = sf.derive(riccati, 200, symbolic="none").decimal_terms(20)[0]
    with mp.workdps(60):
        expected = riccati_coefficients(200)
        errors = [abs(terms[n][0][0] / expected[n] - 1) for n in range(1, 200, 2)]
        require(max(errors) < 1e-12 and abs(value / mp.fsum(expected) - 1) < 1e-12, "Riccati")
    yield under("200 terms of the Caputo Riccati equation, each right to 1e-12", seconds, 1)
    sica = sf.load("sica-mabc")
    seconds, _ = timed(lambda: sf.derive(sica, 30, symbolic="none").lambdify()(1.0))
    yield under("30 terms of sica-mabc, with numbers", seconds, 1)
