"""Poses where branches meet, most of them branches of different dimension."""

from .constructions import X, Z, polar
from .records import Family
from .writing import Drawing, closed_chain, loop

family = Family("kinematotropic")


def flat_loop(*places):
    return closed_chain([("revolute", (x, 0)) for x in places], dim=2)


def folding_loop(first, second):
    """Two planar chains, joined at both ends by hinges on one line in their plane."""
    near, far = ([((x, y, 0), Z) for x, y in chain] for chain in (first, second))
    return loop([*near, ((2.7, 0, 0.2), X), *far, ((-0.6, 0, 0.2), X)])


@family.singular(2, (1, 1))
def parallelogram_flat():
    """A flat parallelogram opens as a parallelogram or as an antiparallelogram."""
    return flat_loop(0, 1, 3.6, 2.6)


@family.singular(2, (1, 1))
def deltoid_folded():
    """With two opposite pins together, a kite opens, or two of its links turn as one."""
    return flat_loop(0, 1, 0, 2.4)


@family.shaky(2)
def four_bar_stretched():
    """One link is as long as the other three together, so the flat pose is the only one."""
    return flat_loop(0, 1, 2.4, 3.3)


@family.singular(3, (2,))
def five_bar_flat():
    """A flat pentagon that is not taut lies at the tip of one quadratic cone of dimension 2."""
    return flat_loop(0, 1.1, 2.9, 3.6, 2.0)


@family.singular(3, (1, 2))
def kinematotropic_7r():
    """It moves as a planar five-bar, or its halves fold about the line of the other two hinges."""
    return folding_loop([(0, 0.7), (0.9, 1.8), (2.1, 0.9)], [(1.9, -1.1), (0.3, -1.5)])


@family.singular(4, (2, 3))
def kinematotropic_8r():
    """It moves as a planar six-bar, or it folds about a line and slides along it, as Sarrus's."""
    return folding_loop([(0, 0.7), (0.9, 1.8), (2.1, 0.9)], [(2.0, -0.8), (1.2, -1.9), (0.1, -1.0)])


@family.singular(3, (1, 2))
def kinematotropic_kites():
    """Three dyads of equal links between two pins that coincide: as long as the pins stay
    together the dyads spin freely, and once they part there is one freedom."""
    d = Drawing(2)
    for body, x in [("ground", 1.0), ("second", 1.7), ("third", -1.3)]:
        d.join("revolute", body, f"{body}_arm", (x, 0))
        if body != "ground":
            d.join("revolute", "ground", body, (0, 0))
            d.join("revolute", "ground_arm", f"{body}_arm", (0, 0))
    return d


@family.singular(3, (1, 2))
def wren_platform():
    """Upright equal legs on a circle: it translates on a sphere, or screws down (Wohlhart)."""
    d = Drawing()
    for angle in (0, 1.2, 2.5, 3.7, 5.1):
        d.rod("ground", "platform", polar(1, angle, 0), polar(1, angle, 1.5))
    return d
