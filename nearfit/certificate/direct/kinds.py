"""The kinds of proof about a statement. A new one is a line here."""

from nearfit.certificate.direct.proof import Proof

_KINDS: tuple[type[Proof], ...] = ()

KINDS = {kind.kind: kind for kind in _KINDS}
