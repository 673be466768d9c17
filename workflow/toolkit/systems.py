"""The M/M/c queues that the configuration describes by a scale or a utilisation."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

Case = Mapping[str, Any]
"""An M/M/c queue: name, arrival_rate, service_rate and servers, and perhaps more."""


def scaled_systems(section: Mapping[str, Any]) -> list[Case]:
    """The queues of Tables 1 and 2, from the `coalescence` section."""
    return [
        {
            "name": f"{regime}-{s}",
            "regime": regime,
            "staffing": section["staffing"][regime],
            "arrival_rate": s,
            "service_rate": 1,
            "servers": _servers(regime, section["staffing"][regime], s),
        }
        for regime in ("qd", "qed")
        for s in sorted(section["scales"])
    ]


def at_utilisation(section: Mapping[str, Any], utilisations: Iterable[float]) -> list[Case]:
    """The queue of the `complexity` section at each utilisation, ascending."""
    rate, servers = section["service_rate"], section["servers"]
    return [
        {
            "name": str(rho),
            "utilisation": rho,
            # Twelve digits remove rounding error, so that rates match those printed in the paper.
            "arrival_rate": float(f"{rho * rate * servers:.12g}"),
            "service_rate": rate,
            "servers": servers,
        }
        for rho in sorted(set(utilisations))
    ]


def rates(case: Case) -> dict[str, Any]:
    """The three numbers that define the queue."""
    return {key: case[key] for key in ("arrival_rate", "service_rate", "servers")}


def described(case: Case) -> str:
    """The queue as tables and figures name it."""
    return f"λ = {case['arrival_rate']:g}, μ = {case['service_rate']:g}, c = {case['servers']}"


def _servers(regime: str, staffing: float, s: int) -> int:
    """staffing × s in the QD regime, and s + staffing × √s in the QED regime, rounded up.

    The offered load is s, so at least s + 1 servers are needed for stability.
    """
    wanted = staffing * s if regime == "qd" else s + staffing * math.sqrt(s)
    return max(math.ceil(round(wanted, 9)), s + 1)  # In floating point, 1.1 × 100 exceeds 110.
