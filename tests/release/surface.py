"""What users' programs can rely on, read from whichever mbkin is imported."""

import argparse
import csv
import inspect
import io
from contextlib import chdir, redirect_stdout
from pathlib import Path

from release.workshop import workshop
from support.commands import run

import mbkin
from mbkin.cli._main import main
from mbkin.cli._parser import build_parser

# Their constructors take private objects.
MADE_BY_MBKIN = {"Mode", "NearMode", "Motion", "Report"}
MADE_BY_MBKIN |= {"Assemblies", "Forces", "Poses", "Sensitivity", "Workspace"}
# Members that are in use, though `dir` hides them or they start with an underscore.
UNLISTED = ["renderer", "_repr_mimebundle_", "__len__", "__getitem__", "__iter__", "__fspath__"]
# The JSON objects whose keys are the user's names, and how many levels deep.
BY_NAME = {"displacements": 2, "positions": 2} | dict.fromkeys(
    ["screws", "freedoms", "frames", "joint_rates", "tilt_rates"], 1
)
BY_NAME |= dict.fromkeys(["drive", "limit", "coordinates", "charts"], 1)
BY_NAME |= dict.fromkeys(["measures", "measure_rates", "limits", "poses", "assembly"], 1)
BY_NAME |= dict.fromkeys(["loads", "springs", "efforts", "reactions", "rods"], 1)
BY_NAME |= dict.fromkeys(["inputs", "sampled", "held"], 1)

FILES = {
    "dust.py": "import mbkin\nmechanism = mbkin.Mechanism(dim=2)\n"
    "for k in range(1001): mechanism.particle(f'p{k}', (k, 0))\n",
    "top.py": "import mbkin\nmechanism = m = mbkin.Mechanism()\n"
    "m.spherical('ground', m.body('top', {'tip': (0, 0, 1)}), (0, 0, 0), name='ball')\n",
    "clash.py": "import mbkin\ndef build(status): return mbkin.Mechanism()\n",
    "interrupted.py": "raise KeyboardInterrupt\n",
    "foreign.csv": "my,own\n",
    "timed.csv": "time [s],input [deg]\n0,0\n1,10\n2,30\n",
    "loaded.py": "import mbkin\nmechanism = m = mbkin.load('slider_crank')\n"
    "m.distance('gap', ('ground', (0, 3)), ('slider', 'C'))\nm.limit('input', -3, 3)\n"
    "m.spring('gap', 2, 1)\nm.force('slider', (1, 0), 'C')\n",
    "door.py": "import mbkin\nmechanism = m = mbkin.Mechanism()\n"
    "m.body('leaf', {'low': (0, 0, 0), 'high': (0, 0, 2), 'knob': (1, 0, 1)})\n"
    "for at in 'low', 'high': m.revolute('ground', 'leaf', at, (0, 0, 1), name=at + '_pin')\n",
    "rounded.py": "import mbkin\nmechanism = m = mbkin.Mechanism()\n"
    "m.body('leaf', {'low': (0, 0, 0), 'high': (1e-4, 0, 2), 'knob': (1, 0, 1)})\n"
    "for at in 'low', 'high': m.revolute('ground', 'leaf', at, (0, 0, 1))\n",
}
SWEEP = "sweep four_bar --grid crank=1,-1 --workers 1"
CUT_SHORT = "move slider_crank --drive C.x=3.5,4.5"
JSON_RUNS = {
    "analysis": [
        "analyze bennett --frames --pairs jointed",
        "analyze slider_crank -p rod=1 -p angle=90deg",
        "analyze three_hinged_arch -p rise=1e-5 --frames --pairs jointed",
        "analyze dust.py --body p0",
        "analyze loaded.py --jacobian slider C",
        "analyze truss",
    ],
    "motion": [
        "move slider_crank --drive input=0:180deg --steps 3 --frames --pairs jointed",
        "move top.py --drive ball.psi1=0.2rad --steps 2",
        "move dust.py --drive p0.x=1 --steps 21 --no-singularities",
        "move loaded.py --drive-file timed.csv --jacobian slider C",
        "move top.py --drive top.psi1=0.1rad --drive top.psi2=0 --drive top.phi=0 --steps 2",
    ],
    "motion cut short": [f"{CUT_SHORT} --frames --pairs jointed"],
    "poses": ["solve loaded.py --drive C.x=2.5,9 --frames --jacobian slider C"],
    "assemblies": ["assemblies loaded.py --drive input=30deg --frames"],
    "forces": [
        "forces loaded.py --inputs input",
        "forces loaded.py --drive-file timed.csv",
        "forces door.py --force knob=0,0,-1",
        "forces truss --gravity 0,-1",
    ],
    "sensitivity": ["sensitivity door.py knob.y", "sensitivity rssr output --inputs input"],
    "stack-up": ["sensitivity door.py knob.y --point 0.01 --axis 1deg"],
    "influence": ["influence three_hinged_arch left_foot --force x"],
    "workspace": ["workspace five_bar --samples 200", "workspace loaded.py --samples 50 --node C"],
    "snap": ["snap rounded.py"],
    "convert": ["convert loaded.py -o converted.py"],
    "sweep": [SWEEP],
    "catalogue": ["models"],
    "model": ["models four_bar"],
}
EXIT_RUNS = [
    "--version",
    "--help",
    "analyze three_hinged_arch",
    SWEEP,
    "analyze four_bar -p crank=-1",
    "analyze missing.py",
    CUT_SHORT,
    "sweep four_bar --grid crank=-1 --workers 1",
    f"{SWEEP} -o foreign.csv",
    "analyze",
    "analyze four_bar --inputs nothing",
    "move four_bar --drive input=0:90",
    "analyze interrupted.py",
    "solve slider_crank --drive C.x=9",
    "assemblies four_bar",
    "convert four_bar -o top.py",
]


def surface(scratch):
    """Plain data, for `comparing.breaches`. Files are written into the folder `scratch`."""
    with chdir(scratch):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        return {
            "names": names(),
            "records": {name: record(sample) for name, sample in records().items()},
            "commands": commands(),
            "exit status": exit_statuses(),
            "json": {kind: json_keys(runs) for kind, runs in JSON_RUNS.items()},
            "files": files(),
        }


def names():
    model = mbkin.load("four_bar")
    result, motion = mbkin.analyze(model), mbkin.move(model, {"input": [0.1]})
    near = mbkin.analyze(mbkin.load("three_hinged_arch", rise=1e-5)).near_modes[0]
    errors = mbkin.AssemblyError("open"), mbkin.MotionError("stopped", motion, {})
    poses = mbkin.solve(model, {"input": [0.1]}), mbkin.assemblies(model, {"input": 0.1})
    statics = mbkin.forces(result), mbkin.sensitivity(result, "C.x")
    results = result, result.modes[0], near, motion, *poses, *statics
    samples = {type(s): s for s in (model, *results, *errors)}
    found = {}
    for module in (mbkin, mbkin.geometry):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                described = described_class(thing, samples.get(thing))
            else:
                described = signature(thing) if callable(thing) else "value"
            found[f"{module.__name__}.{name}"] = described
    return found


def described_class(cls, sample):
    bases = [b for b in cls.__mro__[1:-1] if b.__name__ in mbkin.__all__ or not is_ours(b)]
    found = {"bases": [base.__name__ for base in bases if base.__name__ != "ABC"]}
    if inspect.isfunction(cls.__init__) and cls.__name__ not in MADE_BY_MBKIN:
        found["constructor"] = signature(cls)
    return found | {"members": members(cls, sample)}


def is_ours(cls):
    return cls.__module__.startswith("mbkin")


def members(cls, sample):
    """The attributes of `sample` count too, since a class does not show those set in __init__."""
    own = {name for base in cls.__mro__ if is_ours(base) for name in vars(base)}
    own |= set(getattr(sample, "__dict__", ()))
    found = {name: "present" for name in UNLISTED if name in own}
    for name in sorted(name for name in own - set(found) if not name.startswith("_")):
        member = inspect.getattr_static(cls, name, None)
        is_call = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
        found[name] = signature(getattr(cls, name)) if is_call else "attribute"
    return found


def signature(function):
    """As in a `def`, without annotations. Only a method of instances starts with `self`."""
    given = inspect.signature(function).parameters.values()
    return "def" + str(inspect.Signature([p.replace(annotation=p.empty) for p in given]))


def records():
    """One of each thing that is returned, though its class has no public name."""
    model, result = mbkin.load("planetary_gear"), mbkin.analyze(mbkin.load("bennett"))
    motion = mbkin.move(mbkin.load("slider_crank"), {"input": [0, 3]})
    kinds = "nodes", "bodies", "joints", "couplings"
    found = {f"Mechanism.{k}[name]": next(iter(getattr(model, k).values())) for k in kinds}
    full, kinds = workshop(), ("measures", "limits", "loads", "springs")
    found |= {f"Mechanism.{k}[name]": next(iter(getattr(full, k).values())) for k in kinds}
    arch = mbkin.analyze(mbkin.load("three_hinged_arch"))
    errors = mbkin.sensitivity(mbkin.analyze(mbkin.load("four_bar")), "C.x").stack_up(point=0.1)
    return found | {
        "Mechanism.shapes[name][i]": full.shapes["crank"][0],
        "Coupling.law": full.couplings["cam"].law,
        "Sensitivity.stack_up()": errors,
        "Sensitivity.stack_up().contributors[i]": errors.contributors[0],
        "influence()": mbkin.influence(arch, "left_foot", force=(1, 0)),
        "save()": mbkin.save(model, "saved.py"),
        "Analysis.freedoms()": result.freedoms("ground"),
        "Analysis.margin": result.margin,
        "Forces.diagnostics[i]": mbkin.forces(arch).diagnostics[0],
        "Analysis.releases[i]": result.releases[0],
        "Analysis.stressed_loops[i]": result.stressed_loops[0],
        "Motion.axodes()": motion.axodes("rod"),
        "PairFrame.to_local()": mbkin.pair_frame((1, 0, 0), (0, 1, 0)).to_local((1, 0, 0)),
        "TiltedCylinder.velocity()": mbkin.geometry.TiltedCylinder(0, 0).velocity(*[(1, 0, 0)] * 2),
        "branches()[i]": mbkin.branches(result.mechanism)[0],
        "constraint_matrix()": mbkin.constraint_matrix(model),
        "export()": mbkin.export(mbkin.load("four_bar"), "modes"),
        "singularities()[i]": mbkin.singularities(motion)[0],
    }


def record(sample):
    """A tuple is unpacked, so it can neither grow nor change its order."""
    found = {"members": members(type(sample), sample)}
    return found | ({"unpacks as": ", ".join(sample._fields)} if isinstance(sample, tuple) else {})


def commands():
    parser = build_parser()
    (listed,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    parsers = {"mbkin": parser} | {f"mbkin {name}": p for name, p in listed.choices.items()}
    return {
        name: options([action for action in each._actions if action is not listed])
        for name, each in parsers.items()
    }


def options(actions):
    def label(action):
        return action.option_strings[-1] if action.option_strings else action.metavar

    found = {"requires": " ".join(label(action) for action in actions if action.required)}
    for action in actions:
        described = {"values": 1 if action.nargs is None else action.nargs}
        if isinstance(action, argparse._AppendAction):
            described["repeats"] = True
        elif action.nargs != 0:
            described["default"] = action.default
        if action.choices:
            described["choices"] = sorted(action.choices)
        found |= {flag: dict(described) for flag in action.option_strings or [label(action)]}
    return found


class ClosedPipe(io.StringIO):
    def write(self, text):
        raise BrokenPipeError


def exit_statuses():
    found = {f"mbkin {line}": run(*line.split()).status for line in EXIT_RUNS}
    with redirect_stdout(ClosedPipe()):
        return found | {"mbkin models, into a closed pipe": main(["models"])}


def json_keys(lines):
    printed = [run(*line.split(), "--json").data for line in lines]
    keys = sorted({path for data in printed for path in key_paths(data)})
    return {"format": printed[0]["format"], "kind": printed[0]["kind"], "keys": keys}


def key_paths(value, path="", named=0):
    """Such as "modes[].screws.*.pitch", where * is a user's name."""
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            below = f"{path}.{'*' if named else key}".removeprefix(".")
            yield below
            depth = 0 if path == "cut" else BY_NAME.get(key, 0)
            yield from key_paths(item, below, named - 1 if named else depth)


def files():
    def header(text):
        return next(csv.reader(io.StringIO(text)))

    run("move", "slider_crank", "--drive", "input=1rad", "--steps", 2, "-o", "plane")
    run("move", "top.py", "--drive", "ball.psi1=0.2rad", "--steps", 2, "-o", "space")
    written = {
        "solve": "solve loaded.py --drive C.x=2.5",
        "assemblies": "assemblies loaded.py --drive input=30deg",
        "forces": "forces loaded.py --drive-file timed.csv",
        "sensitivity": "sensitivity door.py knob.y",
        "stack-up": "sensitivity door.py knob.y --point 0.01",
        "influence": "influence three_hinged_arch left_foot --force x",
    }
    for name, line in written.items():
        run(*line.split(), "-o", f"{name}.csv")
    run("workspace", "five_bar", "--samples", 50, "-o", "reach")
    tables = {name: Path(f"{name}.csv").read_text("utf-8") for name in written}
    tables |= {
        "workspace.csv": Path("reach/workspace.csv").read_text("utf-8"),
        "names.csv": Path("plane/names.csv").read_text("utf-8"),
        "curves.csv in the plane": Path("plane/curves.csv").read_text("utf-8"),
        "curves.csv in space": Path("space/curves.csv").read_text("utf-8"),
        "sweep": run(*SWEEP.split()).out,
        "sweep with a clash": run("sweep", "clash.py", "--grid", "status=1", "--workers", 1).out,
    }
    return {
        "export of modes": sorted(path.name for path in Path("modes").iterdir()),
        "export of a motion": sorted(path.name for path in Path("plane").iterdir()),
        "columns": {name: header(text) for name, text in tables.items()},
    }
