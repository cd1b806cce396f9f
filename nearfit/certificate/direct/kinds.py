"""The kinds of proof about a statement. A new one is a line here."""

from nearfit.certificate.direct.fleet.proofs import ByBinProof, CrowdedProof, TooLargeProof
from nearfit.certificate.direct.packing.proofs import Exclusion, PatternPrices, Volume
from nearfit.certificate.direct.potentials import Potentials
from nearfit.certificate.direct.proof import Proof
from nearfit.certificate.direct.trivial import NoObjective

_KINDS: tuple[type[Proof], ...] = (
    NoObjective,
    Potentials,
    ByBinProof,
    TooLargeProof,
    CrowdedProof,
    Volume,
    Exclusion,
    PatternPrices,
)

KINDS = {kind.kind: kind for kind in _KINDS}
