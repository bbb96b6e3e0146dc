"""The five reports, in the order of the page."""

from __future__ import annotations

from . import apmp_m_p_k7_1, ccm_p_k4_2012, ccm_p_k15, coomet_m_p_k15, euramet_m_p_k8
from .cells import Report


def validate_all() -> list[Report]:
    return [m.validate() for m in (euramet_m_p_k8, ccm_p_k15, coomet_m_p_k15, ccm_p_k4_2012, apmp_m_p_k7_1)]
