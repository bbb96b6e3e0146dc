"""Each method's equations, as a report prints them."""

from __future__ import annotations

from ..explanation import Equation

Body = tuple[str | Equation, ...]

_WEIGHTED_MEAN: Body = (
    Equation(
        r"x_{\mathrm{ref}} = \frac{\sum_i x_i/u_i^2}{\sum_i 1/u_i^2}, \quad "
        r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i 1/u_i^2}"
    ),
)
_WEIGHTED_DEVIATION: Body = (
    "A result in the reference value is correlated with it, and takes the minus sign; any other "
    "takes the plus:",
    Equation(r"u^2(d_i) = u_i^2 \mp u^2(x_{\mathrm{ref}})"),
)
_RANDOM_EFFECTS: Body = (
    r"Each result has a laboratory effect of standard deviation $\tau$ besides its stated uncertainty:",
    Equation(
        r"w_i = \frac{1}{u_i^2 + \tau^2}, \quad x_{\mathrm{ref}} = \frac{\sum_i w_i x_i}{\sum_i w_i}, \quad "
        r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i w_i}"
    ),
)
_DERSIMONIAN_LAIRD_TAU: Body = (
    r"$\tau$ follows from the excess of $\chi^2$ over its expected value:",
    Equation(
        r"\tau^2 = \max\left(0, "
        r"\frac{\chi^2 - (n - 1)}{\sum_i u_i^{-2} - \sum_i u_i^{-4} / \sum_i u_i^{-2}}\right)"
    ),
)
RANDOM_EFFECTS_DEVIATION: Body = (
    "A result in the reference value takes the minus sign, and any other the plus:",
    Equation(r"u^2(d_i) = u_i^2 + \tau^2 \mp u^2(x_{\mathrm{ref}})"),
)
BOOTSTRAP: Body = (
    r"The reported $u(x_{\mathrm{ref}})$ is that of a parametric bootstrap, which allows for the "
    r"uncertainty of $\tau$ itself. Each replicate draws $\tau$, the results, and their uncertainties where "
    r"degrees of freedom are stated, and repeats the calculation.",
)
KNAPP_HARTUNG: Body = (
    "The reported uncertainty of the reference value is that of Knapp and Hartung. In its "
    "modified form $q$ is at least 1. The degrees of equivalence do not use it.",
    Equation(
        r"u^2(x_{\mathrm{ref}}) = \frac{q}{\sum_i w_i}, \quad "
        r"q = \frac{\sum_i w_i (x_i - x_{\mathrm{ref}})^2}{n - 1}"
    ),
)
CORRELATED: Body = (
    r"Correlated results have the covariances $V_{ij} = r_{ij} u_i u_j$, and $V_{ii} = u_i^2$. These enter "
    r"$\chi^2$, which is taken about the mean $m$ of generalised least squares:",
    Equation(
        r"m = \frac{\sum_{i,j} (V^{-1})_{ij} x_j}{\sum_{i,j} (V^{-1})_{ij}}, \quad "
        r"\chi^2 = \sum_{i,j} (x_i - m) (V^{-1})_{ij} (x_j - m)"
    ),
    r"The weighted mean is then $m$; Mandel-Paule and restricted maximum likelihood add $\tau^2$ to the "
    r"diagonal of $V$. A reference value with the weights $a_j$ gives the deviations the variances",
    Equation(r"u^2(d_i) = V_{ii} - 2 \sum_j a_j V_{ij} + \sum_{j,l} a_j a_l V_{jl}"),
)


def _bayes(effects: str) -> Body:
    return (
        r"Each result is the sum of the measurand $\mu$, a laboratory effect and a Gaussian error:",
        Equation(r"x_i = \mu + \lambda_i + \varepsilon_i"),
        rf"The effects $\lambda_i$ have a {effects} distribution of standard deviation $\tau$. The prior of "
        r"$\mu$ is flat, and that of $\tau$ is half-Cauchy with the results’ robust standard "
        r"deviation as its scale. The errors have the standard deviation $u_i$, which is itself uncertain "
        r"where degrees of freedom are stated. The posterior is integrated numerically. The reference "
        r"value and its uncertainty are the posterior mean and standard deviation of $\mu$, and $\tau$ is a "
        r"posterior mean.",
    )


_PREDICTED: Body = (
    r"$U(d_i)$ is the half-width of the centred coverage interval of $\lambda_i + \varepsilon_i - \mu$, with "
    "the effect and the error of a new result predicted from the posterior.",
)

REFERENCE: dict[str, Body] = {
    "weighted-mean": _WEIGHTED_MEAN,
    "mean": (
        Equation(
            r"x_{\mathrm{ref}} = \frac{1}{n} \sum_i x_i, \quad u^2(x_{\mathrm{ref}}) = "
            r"\frac{1}{n^2} \sum_i u_i^2"
        ),
    ),
    "median": (
        r"The uncertainty of the median $x_{\mathrm{ref}}$ follows from the median of the "
        r"absolute deviations:",
        Equation(
            r"u(x_{\mathrm{ref}}) = \frac{1.858}{\sqrt{n - 1}} \, \mathrm{median} |x_i - x_{\mathrm{ref}}|"
        ),
    ),
    "median-monte-carlo": (
        "Each replicate draws every result from a Gaussian distribution with its value and uncertainty, and "
        "takes the median. The reference value and its uncertainty are the mean and the standard deviation "
        "of these medians.",
    ),
    "largest-consistent-subset": (
        "Only the largest subset that passes the chi-squared check counts. Among several of that size, the "
        r"one with the lowest $\chi^2$ is taken.",
        *_WEIGHTED_MEAN,
    ),
    "dersimonian-laird": (*_RANDOM_EFFECTS, *_DERSIMONIAN_LAIRD_TAU),
    "mandel-paule": (
        *_RANDOM_EFFECTS,
        r"$\tau$ solves the following equation, or is zero if the sum is below $n - 1$ without it:",
        Equation(r"\sum_i w_i (x_i - x_{\mathrm{ref}})^2 = n - 1"),
    ),
    "reml": (
        *_RANDOM_EFFECTS,
        r"$\tau \geq 0$ maximises the restricted likelihood, which is to minimise",
        Equation(r"\ln \sum_i w_i - \sum_i \ln w_i + \sum_i w_i (x_i - x_{\mathrm{ref}})^2"),
    ),
    "power-moderated-mean": (
        r"$\tau$ is that of Mandel and Paule, and $\alpha = 2 - 3/n$. $S^2$ is the larger of the results’ "
        r"sample variance and $n$ times the variance of the Mandel-Paule mean.",
        Equation(
            r"g_i = (u_i^2 + \tau^2)^{-\alpha/2} S^{\alpha - 2}, \quad "
            r"x_{\mathrm{ref}} = \frac{\sum_i g_i x_i}{\sum_i g_i}, \quad "
            r"u^2(x_{\mathrm{ref}}) = \frac{1}{\sum_i g_i}"
        ),
    ),
    "hierarchical-bayes": _bayes("Gaussian"),
    "laplace-bayes": _bayes("Laplace"),
    "linear-pool": (
        "The laboratories’ distributions, Gaussian or Student’s by their degrees of freedom, are mixed with "
        "equal weights. The mixture has the mean and the variance",
        Equation(
            r"x_{\mathrm{ref}} = \frac{1}{n} \sum_i x_i, \quad "
            r"u^2(x_{\mathrm{ref}}) = \frac{1}{n} \sum_i \left(u_i^2 + (x_i - x_{\mathrm{ref}})^2\right)"
        ),
    ),
    "assigned": (
        r"The protocol assigns the reference value $x_{\mathrm{ref}}$ and its uncertainty. No "
        r"result enters it.",
    ),
}

_INDEPENDENT = Equation(r"u^2(d_i) = u_i^2 + u^2(x_{\mathrm{ref}})")
DEVIATION: dict[str, Body] = {
    "weighted-mean": _WEIGHTED_DEVIATION,
    "mean": (
        "A result in the reference value is correlated with it. For any other, the term $2/n$ falls away:",
        Equation(r"u^2(d_i) = \left(1 - \frac{2}{n}\right) u_i^2 + u^2(x_{\mathrm{ref}})"),
    ),
    "median": ("The median is taken as independent of every result:", _INDEPENDENT),
    "median-monte-carlo": (
        "$U(d_i)$ is the half-width of the centred coverage interval of a result’s draws less the medians.",
    ),
    "largest-consistent-subset": _WEIGHTED_DEVIATION,
    "dersimonian-laird": (
        "$U(d_i)$ is the half-width of the centred coverage interval of a result’s bootstrap "
        "draws less those of the reference value. A result outside the reference value has a Gaussian "
        "interval, with",
        Equation(r"u^2(d_i) = u_i^2 + \tau^2 + u^2(x_{\mathrm{ref}})"),
    ),
    "mandel-paule": RANDOM_EFFECTS_DEVIATION,
    "reml": RANDOM_EFFECTS_DEVIATION,
    "power-moderated-mean": (
        r"A result has the weight $a_i = g_i \, u^2(x_{\mathrm{ref}})$, or zero outside the reference value:",
        Equation(r"u^2(d_i) = (1 - 2 a_i) \, u_i^2 + u^2(x_{\mathrm{ref}})"),
    ),
    "hierarchical-bayes": _PREDICTED,
    "laplace-bayes": _PREDICTED,
    "linear-pool": (
        "$U(d_i)$ is the half-width of the centred coverage interval of a result’s draws less independent "
        "draws from the mixture.",
    ),
    "assigned": ("The assigned value is independent of every result:", _INDEPENDENT),
}

_KOEPKE = "A. Koepke, T. Lafarge, A. Possolo and B. Toman, Metrologia 54 (2017) S34"
_COX = "M. G. Cox, Metrologia 39 (2002) 589"
SOURCES: dict[str, tuple[str, ...]] = {
    "weighted-mean": (_COX,),
    "median": ("J. W. Müller, Rapport BIPM-1995/2 (1995)",),
    "median-monte-carlo": (_COX,),
    "largest-consistent-subset": ("M. G. Cox, Metrologia 44 (2007) 187",),
    "dersimonian-laird": ("R. DerSimonian and N. Laird, Control. Clin. Trials 7 (1986) 177", _KOEPKE),
    "mandel-paule": ("R. C. Paule and J. Mandel, J. Res. Natl. Bur. Stand. 87 (1982) 377",),
    "power-moderated-mean": ("Metrologia 52 (2015) S200",),
    "hierarchical-bayes": (_KOEPKE,),
    "linear-pool": (_KOEPKE,),
}
