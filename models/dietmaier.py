from mbkin import Mechanism, Tilt

# Base point, platform point and length of each leg, from P. Dietmaier (1998), "The Stewart-Gough
# platform of general geometry can have 40 real postures".
LEGS = [
    ((0, 0, 0), (0, 0, 0), 1),
    ((1.107915, 0, 0), (0.542805, 0, 0), 0.645275),
    ((0.549094, 0.756063, 0), (0.956919, -0.528915, 0), 1.086284),
    ((0.735077, -0.223935, 0.525991), (0.665885, -0.353482, 1.402538), 1.503439),
    ((0.514188, -0.526063, -0.368418), (0.478359, 1.158742, 0.107672), 1.281933),
    ((0.590473, 0.094733, -0.205018), (-0.137087, -0.235121, 0.353913), 0.771071),
]


def build() -> Mechanism:
    """Dietmaier's platform on six rods, drawn open; it can be assembled in 40 real poses."""
    m = Mechanism("Dietmaier's platform")
    m.body("ground", {f"foot{k}": foot for k, (foot, _, _) in enumerate(LEGS, 1)})
    heads = {f"head{k}": head for k, (_, head, _) in enumerate(LEGS, 1)}
    # Roughly the assembly that is furthest from a singular pose, so that an analysis finds that.
    m.body("platform", heads, origin=(0.6, 0.8, 0), tilt=Tilt((-0.8, 1.5, -1.6), "polar"))
    for k, (_, _, length) in enumerate(LEGS, 1):
        m.rod("ground", "platform", f"foot{k}", f"head{k}", length=length, name=f"leg{k}")
    return m
