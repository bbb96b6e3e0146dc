import pytest
from scipy.special import chdtrc, chdtri

from analysis.chi_squared import chi2_limit, chi2_tail

DOF = (1, 2, 3, 4, 7, 18, 219, 499, 4000)


@pytest.mark.parametrize("dof", DOF)
def test_the_tail_is_that_of_scipy(dof):
    for chi2 in 0, 1e-20, 0.01 * dof, dof, 1.3 * dof, dof + 300, 1e60:
        assert chi2_tail(dof, chi2) == pytest.approx(chdtrc(dof, chi2), rel=1e-10, abs=1e-300)


@pytest.mark.parametrize("dof", DOF)
def test_the_limit_is_that_of_scipy(dof):
    for tail in 0.001, 0.05, 0.1, 0.5:
        assert chi2_limit(dof, tail) == pytest.approx(chdtri(dof, tail), rel=1e-12)
