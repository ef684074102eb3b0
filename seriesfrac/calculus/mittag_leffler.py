"""The Mittag-Leffler function for SymPy."""

from typing import Any

import mpmath
from flint import acb, arb, ctx
from sympy import Expr, Function, S, exp, gamma
from sympy.core.function import ArgumentIndexError

from seriesfrac.calculus.mittag_leffler_values import array_value, ball_value


def mpmath_value(alpha: Any, beta: Any, z: Any) -> Any:
    """Return E_(alpha, beta)(z) at mpmath's working precision."""
    point = mpmath.mpc(z)
    for extra in (30, mpmath.mp.prec + 60, 8 * mpmath.mp.prec):
        with ctx.workprec(mpmath.mp.prec + extra):
            argument = acb(arb(point.real), arb(point.imag))
            value = ball_value(arb(mpmath.mpf(alpha)), arb(mpmath.mpf(beta)), argument)
        if value.rel_accuracy_bits() >= mpmath.mp.prec:
            break
    if not value.is_finite():
        return mpmath.nan
    real = mpmath.mpf(value.real.mid())
    return mpmath.mpc(real, mpmath.mpf(value.imag.mid())) if point.imag else real


def _lambdified(alpha: Any, beta: Any, z: Any) -> Any:
    precise = any(isinstance(value, mpmath.mpf | mpmath.mpc) for value in (alpha, beta, z))
    return (mpmath_value if precise else array_value)(alpha, beta, z)


class MittagLeffler(Function):  # type: ignore[misc]
    """E_(alpha, beta)(z), the sum of z^k / Gamma(alpha k + beta) over k >= 0.

    Call it as MittagLeffler(alpha, z) or MittagLeffler(alpha, beta, z). It prints, differentiates
    in z, evaluates to any precision and passes through sympy.lambdify.
    """

    nargs = (2, 3)
    _imp_ = staticmethod(_lambdified)

    @classmethod
    def eval(cls, *arguments: Expr) -> Expr | None:
        """Fill in beta = 1, and reduce the elementary cases."""
        if len(arguments) == 2:
            return cls(arguments[0], S.One, arguments[1])
        alpha, beta, z = arguments
        if z.is_zero:
            return 1 / gamma(beta)
        return exp(z) if alpha == 1 and beta == 1 else None

    def fdiff(self, argindex: int = 3) -> Expr:
        """Return the derivative in z, in a form that is regular at z = 0."""
        if argindex != 3:
            raise ArgumentIndexError(self, argindex)
        alpha, beta, z = self.args
        shifted = alpha + beta
        return (
            self.func(alpha, shifted - 1, z) + (1 - beta) * self.func(alpha, shifted, z)
        ) / alpha

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        # The function is ill-conditioned for large z, so the arguments get spare digits.
        with mpmath.workprec(prec + 64):
            value = mpmath_value(*(argument._to_mpmath(prec + 64) for argument in self.args))
        return Expr._from_mpmath(value, prec) if mpmath.isfinite(value) else S.NaN

    def _eval_is_real(self) -> bool | None:
        return True if all(argument.is_real for argument in self.args) else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        alpha, beta, z = (printer._print(argument) for argument in self.args)
        index = alpha if self.args[1] == 1 else f"{alpha},{beta}"
        return rf"E_{{{index}}}\left({z}\right)" + (f"^{{{exp}}}" if exp else "")
