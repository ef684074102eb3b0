import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from support import alpha, t

from seriesfrac import MittagLeffler as E


@pytest.mark.parametrize("z", [-900, -60, -7.5, -1, 0.25, 9, 200, 3 + 4j, -40 + 30j, 50j])
@pytest.mark.parametrize(
    ("a", "b", "closed"),
    [
        (0.5, 1, lambda z: mp.exp(z**2) * mp.erfc(-z)),
        (1, 2, lambda z: mp.expm1(z) / z),
        (2, 1, lambda z: mp.cosh(mp.sqrt(z))),
        (2, 2, lambda z: mp.sinh(mp.sqrt(z)) / mp.sqrt(z)),
        (1, 3.5, lambda z: mp.hyp1f1(1, 3.5, z) / mp.gamma(3.5)),
    ],
)
def test_values_against_closed_forms(a, b, closed, z):
    with mp.workdps(60):
        expected = closed(mp.mpmathify(z))
        found = E(*(sp.nsimplify(x, rational=True) for x in (a, b, z))).evalf(40)
        assert abs(mp.mpmathify(found._to_mpmath(200)) / expected - 1) < 1e-38
    if abs(expected) < 1e300:
        assert sp.lambdify(t, E(a, b, t))(z) == pytest.approx(complex(expected), rel=1e-10)


@pytest.mark.parametrize(("a", "b", "z"), [(0.9, 1, -150), (0.3, 0.3, -5.5), (1.8, 2.8, -2e4)])
def test_asymptotic_range_against_the_series(a, b, z):
    with mp.workdps(220):
        expected = mp.fsum(mp.mpf(z) ** k * mp.rgamma(mp.mpf(a) * k + b) for k in range(4000))
    assert float(E(a, b, z).evalf(15)) == pytest.approx(float(expected), rel=1e-13)


def test_it_prints_differentiates_lambdifies_and_pickles():
    function = E(alpha, -t)
    assert sp.latex(function) == r"E_{\alpha}\left(- t\right)"
    slope = function.diff(t).subs({alpha: sp.S.Half, t: 1})
    assert float(slope) == pytest.approx(float(mp.diff(lambda x: mp.exp(x * x) * mp.erfc(x), 1)))
    values = sp.lambdify((alpha, t), function)(np.array([[1.0], [2.0]]), np.array([1.0, 4.0]))
    assert values == pytest.approx(np.array([np.exp([-1, -4]), np.cos([1, 2])]))
    assert pickle.loads(pickle.dumps(function)) == function
