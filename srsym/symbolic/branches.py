"""The places where a formula changes its branch, or stops being real or finite."""

import sympy as sp
from sympy.core.relational import Relational

KINKED = (sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
STEPPED = (sp.floor, sp.ceiling, sp.Mod)

_SMOOTH_EVERYWHERE = (sp.exp, sp.erf, sp.erfc, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan)
_SMOOTH_WHERE_POSITIVE = (sp.log, sp.gamma, sp.loggamma, sp.lowergamma, sp.uppergamma)


def without_real_parts(expr: sp.Expr) -> sp.Expr:
    """Undo the re() and im() that SymPy makes of Abs(exp(x)), not knowing that symbols are real."""

    def is_part_of_real(node: sp.Basic) -> bool:
        return (
            isinstance(node, sp.re | sp.im)
            and node.args[0].is_rational_function()
            and not node.has(sp.I)
        )

    return expr.replace(
        is_part_of_real, lambda node: node.args[0] if isinstance(node, sp.re) else sp.S.Zero
    )


def as_piecewise(expr: sp.Expr) -> sp.Expr:
    """Write each real kink, such as `Abs` or `Max`, as a `Piecewise`."""

    def cases(node: sp.Expr) -> sp.Expr:
        first = node.args[0]
        if isinstance(node, sp.Abs):
            return sp.Piecewise((first, first >= 0), (-first, True))
        if isinstance(node, sp.sign):
            return sp.Piecewise((1, first > 0), (-1, first < 0), (0, True))
        if isinstance(node, sp.Heaviside):
            return sp.Piecewise((1, first > 0), (0, first < 0), (node.args[1], True))
        rest = as_piecewise(node.func(*node.args[1:]))
        wins = first >= rest if isinstance(node, sp.Max) else first <= rest
        return sp.Piecewise((first, wins), (rest, True))

    return expr.replace(lambda node: isinstance(node, KINKED[1:]), cases)


def kinks(expr: sp.Basic) -> list[sp.Expr]:
    """Expressions that are zero where `expr` switches between cases, inner ones first."""
    found = []
    for node in sp.postorder_traversal(expr):
        if isinstance(node, Relational):
            found.append(node.lhs - node.rhs)
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside):
            found.append(node.args[0])
        elif isinstance(node, sp.Min | sp.Max):
            found += [a - b for k, a in enumerate(node.args) for b in node.args[:k]]
        elif isinstance(node, sp.KroneckerDelta):
            found.append(node.args[0] - node.args[1])
    return [guard for guard in dict.fromkeys(found) if not guard.is_number]


def singular_parts(expr: sp.Basic) -> list[sp.Expr]:
    """Denominators, and the arguments of logarithms, roots and other functions with an edge."""
    found = []
    for node in sp.postorder_traversal(expr):
        if node.is_Pow and not (node.exp.is_Integer and node.exp > 0):
            found.append(node.base)
        elif isinstance(node, _SMOOTH_WHERE_POSITIVE):
            found += node.args
        elif isinstance(node, sp.LambertW):
            found += [node.args[0], node.args[0] + sp.exp(-1)]
        elif isinstance(node, sp.asin | sp.acos | sp.atanh | sp.acosh | sp.erfinv):
            found += [node.args[0] - 1, node.args[0] + 1]
    return [part for part in dict.fromkeys(found) if not part.is_number]


def must_be_positive(expr: sp.Basic) -> list[sp.Expr] | None:
    """What must stay positive for `expr` to be smooth and real; None if that is not known.

    A denominator appears squared, since either sign will do.
    """
    found = []
    for node in sp.postorder_traversal(expr):
        if node.is_Pow and node.exp.is_Integer:
            found += [node.base**2] if node.exp < 0 else []
        elif node.is_Pow:
            found.append(node.base)
        elif isinstance(node, _SMOOTH_WHERE_POSITIVE):
            found += node.args
        elif not (
            node.is_Atom or node.is_Add or node.is_Mul or isinstance(node, _SMOOTH_EVERYWHERE)
        ):
            return None
    return list(dict.fromkeys(found))
