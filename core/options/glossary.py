"""What the choices that are codes stand for.

Saved models hold the codes, so the lists must go on showing them.
"""

from __future__ import annotations

from collections.abc import Sequence

MEANINGS = {
    "Nug": "nugget alone",
    "Sph": "spherical",
    "Exp": "exponential",
    "Gau": "Gaussian",
    "Lin": "linear",
    "Mat": "Matérn",
    "WLS": "weighted least squares",
    "REML": "restricted maximum likelihood",
    "VarDeriv": "slopes, by least squares",
    "SumDeriv": "slopes, by absolute differences",
    "VarSpec": "shapes, by least squares",
    "SumSpec": "reflectances, by absolute differences",
    "PCA": "principal components",
    "MAF": "maximum autocorrelation factors",
    "MNF": "minimum noise fractions",
    "SAR": "regression on four neighbours",
    "NDVI": "normalised difference vegetation index",
    "RDVI": "renormalised difference vegetation index",
    "MSR": "modified simple ratio",
    "MSAVI": "modified soil-adjusted vegetation index",
    "R": "a set is a date",
    "Q": "a set is a band",
    "Sumcor": "greatest sum of correlations",
    "Ssqcor": "greatest sum of their squares",
    "Maxvar": "greatest largest eigenvalue",
    "Minvar": "least smallest eigenvalue",
    "Genvar": "least determinant",
    "cova": "covariance of variables measured at different sites",
}


def glossary(choices: Sequence[str]) -> str:
    """A sentence for each of the choices that is a code."""
    return " ".join(f"{choice}: {MEANINGS[choice]}." for choice in choices if choice in MEANINGS)
