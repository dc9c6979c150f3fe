"""What becomes of each card of a deck."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from mbkin._diagnostics import unknown_name
from mbkin._errors import ModelError, file_fault
from mbkin.readers.parsing._options import checked_flag
from mbkin.readers.structure._structure import Structure, chosen_case
from mbkin.readers.structure.nastran._cards import Card, read_deck, subcases
from mbkin.readers.structure.nastran._constraints import Constraints
from mbkin.readers.structure.nastran._elements import PATCHES, PROPERTIES, Elements
from mbkin.readers.structure.nastran._grids import SYSTEMS, Grids
from mbkin.readers.structure.nastran._loads import AT_GRIDS, LEFT_OUT, add_loads

# Materials, masses, dampers, temperatures, dynamics, optimisation, aerodynamics and output.
_HARMLESS = re.compile(
    r"MAT\w*|PARAM|MDLPRM|DEBUG|CONM[12]|[CP]MASS\d?|NSM\w*|[CP]DAMP\w*|[CP]VISC|TEMP\w*|DEFORM"
    r"|EIG\w*|FREQ\d?|TSTEP\w*|NLPARM|NLPCI|TAB\w+|[DRT]LOAD\d?|DAREA|DELAY|DPHASE|RAND\w+|TIC"
    r"|[ABCQU]SET1?|OMIT1?|SEQGP|[SE]POINT|PLOTEL\d?|SET[123]|CBARAO|PELAST|PBUSHT|PARVEC1?"
    r"|DESVAR|D(CON|RESP|V[PMCG]|OPT|LINK|EQATN|TABLE|SCREEN|DVAL)\w*"
    r"|AE\w+|[CP]AERO\d|SPLINE\d|MKAERO\d|FLFACT|FLUTTER|TRIM|GUST|MONPNT\d"
)


def read_nastran(
    path: Path,
    subcase: object = None,
    spc: object = None,
    loads: object = None,
    planar: object = True,
) -> Structure:
    s, cards = Structure(may_flatten=checked_flag(planar, "planar")), dict[str, list[Card]]()
    control, bulk, has_parts = read_deck(path)
    if has_parts:
        s.warn("Only the first part of the bulk data is read, up to the second BEGIN.")
    for card in bulk:
        cards.setdefault(card.fields[0], []).append(card)

    def take(*names: str) -> list[Card]:
        return [card for name in names for card in cards.pop(name, ())]

    grids = Grids(s, take("GRID"), take("GRDSET"), take(*SYSTEMS))
    elements = Elements(s, grids, cards, take(*chain(*PROPERTIES.values())))
    constraints = Constraints(s, grids, has_scalars="SPOINT" in cards)
    take("BAROR", "BEAMOR", "PELAS")
    readers: dict[str, Callable[[Card], None]] = {
        **dict.fromkeys(("CBAR", "CBEAM"), elements.beam),
        **dict.fromkeys(("CROD", "CONROD", "CTUBE"), elements.rod),
        **dict.fromkeys(("CELAS1", "CELAS2"), elements.spring),
        **dict.fromkeys(PATCHES, elements.patch),
        **{"CBUSH": elements.bush, "RBE2": constraints.rbe2, "RBE3": constraints.rbe3},
        **{"RBAR": constraints.rbar, "RBAR1": constraints.rbar1, "RROD": constraints.rrod},
    }
    for name, read in readers.items():
        for card in take(name):
            read(card)
    case = _subcase(s, subcases(control), subcase)
    for _, card in _selected(s, "SPC", take("SPC", "SPC1"), take("SPCADD"), case, spc):
        constraints.single(card)
    for _, card in _selected(s, "MPC", take("MPC"), take("MPCADD"), case, None):
        constraints.multiple(card)
    every = take(*AT_GRIDS, "PLOAD1", *LEFT_OUT)
    add_loads(s, grids, _selected(s, "LOAD", every, take("LOAD"), case, loads))
    if any(c.text(1) == "AUTOSPC" and c.text(2)[:1] == "Y" for c in cards.get("PARAM", ())):
        s.note("AUTOSPC is not applied, so the motions that it would hold are shown.")
    for name, own in cards.items():
        if not _HARMLESS.fullmatch(name):
            s.warn(
                "These cards are not read: {}.", f"{name} ({own[0].file.name}, line {own[0].line})"
            )
    return s


def _subcase(
    s: Structure, cases: dict[str, dict[str, str]], wanted: object
) -> dict[str, str] | None:
    if wanted is not None:
        if str(wanted) not in cases:
            raise ModelError(unknown_name("subcase", str(wanted), cases))
        return cases[str(wanted)]
    if len(cases) > 1:
        s.note("The first of the subcases {} is read; the option subcase chooses another.", *cases)
    return next(iter(cases.values()), None)


def _selected(
    s: Structure,
    kind: str,
    cards: list[Card],
    unions: list[Card],
    case: dict[str, str] | None,
    wanted: object,
) -> list[tuple[float, Card]]:
    """The cards of the set that an option or the case control names, with their factors."""
    sets: dict[str, list[tuple[float, Card]]] = {}
    for card in cards:
        sets.setdefault(card.id(1), []).append((1.0, card))
    numbers = list(dict.fromkeys([*(card.id(1) for card in unions), *sets]))
    if kind == "LOAD" and (wanted is not None or case is None):
        number = chosen_case(s, wanted, numbers)
    elif wanted is not None:
        if (number := str(wanted)) not in numbers:
            raise ModelError(unknown_name(f"{kind} set", number, numbers))
    elif case is None:
        if len(sets) > 1:
            s.warn(f"No case control chooses among the {kind} sets {{}}, so all apply.", *sets)
        return [(1.0, card) for card in cards]
    elif (number := case.get(kind, "0")) == "0" and numbers:
        remark = s.note if kind == "LOAD" else s.warn
        remark(f"The case control selects no {kind} set, so {{}} do not apply.", *numbers)
    elif number not in ("0", *numbers):
        s.warn(f"The case control selects {kind} = {number}, but no card that is read has it.")
    found = list(sets.get(number or "", ()))
    for union in (each for each in unions if each.id(1) == number):
        for k in union.filled(2):
            if kind == "LOAD" and (k == 2 or k % 2):
                continue
            if union.id(k) not in sets and kind != "LOAD":
                raise file_fault(union, f"there is no {kind} set {union.id(k)}; add its cards")
            if union.id(k) not in sets:
                s.warn("The load sets {} have no card that is read.", union.id(k))
            factor = union.real(2) * union.real(k - 1) if kind == "LOAD" else 1.0
            found += [(factor, card) for _, card in sets.get(union.id(k), ())]
    return found
