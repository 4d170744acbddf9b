"""Changes of coordinates on the torus."""

from sbml_ident.algebra.monomial_maps import MonomialMap
from sbml_ident.algebra.rational import polynomial_ring


def test_polynomials_that_are_linear_in_some_monomials_become_linear():
    """They are linear in V/K, 1/K and k*V^2, which give V, K and k back."""
    V, K, k = polynomial_ring(3, 2**31 - 1).gens()
    given = [V + 2 + 3 * K + 5 * k * V**2 * K, V + 7 * K + k * V**2 * K, 4 * V + 1 + 9 * K]
    change = MonomialMap(given, lambda: None)
    assert [change.forth(p).total_degree() for p in given] == [1, 1, 1]
    assert [change.back(change.forth(p)) for p in given] == given
