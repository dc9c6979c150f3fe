# What mbkin 0.2.0 released. Written by release.capture.
names:
  mbkin.Analysis:
    bases: []
    constructor: def(mechanism, tolerance, inputs, budget=1.0)
    members:
      renderer: present
      _repr_mimebundle_: present
      assembled: attribute
      body_names: attribute
      centre: attribute
      combine: def(self, rates)
      evidence: attribute
      explainable: attribute
      finite_mobility: attribute
      floating: attribute
      floating_parts: attribute
      freedoms: def(self, body)
      generalized_forces: def(self, body, *, force=None, moment=None, at=None, coordinates=None)
      gruebler: attribute
      idle: attribute
      inputs: attribute
      jacobian: def(self, body, at, inputs=None)
      margin: attribute
      mass_matrix: def(self, coordinates=None)
      mechanism: attribute
      mobility: attribute
      modes: attribute
      near_modes: attribute
      notes: attribute
      redundant: attribute
      redundant_joints: attribute
      releases: attribute
      rows: attribute
      self_stresses: attribute
      singularities: attribute
      size: attribute
      standing: attribute
      stressed_loops: attribute
      tolerance: attribute
      unknowns: attribute
      verdict: attribute
      warnings: attribute
  mbkin.Assemblies:
    bases:
    - Poses
    members:
      renderer: present
      _repr_mimebundle_: present
      __len__: present
      at: def(self, step)
      body_names: attribute
      circuits: attribute
      complete: attribute
      complex_count: attribute
      coordinates: attribute
      displacement: def(self, body)
      displacements: def(self)
      drive: attribute
      jacobian: def(self, body, at, inputs=None)
      mechanism: attribute
      notes: attribute
      orientation: def(self, body)
      position: def(self, body, node)
      reached: attribute
      singular: attribute
      size: attribute
      table: def(self)
      tolerance: attribute
      value: def(self, name)
      within_limits: attribute
  mbkin.AssemblyError:
    bases:
    - ModelError
    - MbkinError
    - ValueError
    - Exception
    - BaseException
    constructor: def(message, joint='', gap=0.0, angle=0.0)
    members:
      angle: attribute
      gap: attribute
      joint: attribute
  mbkin.Forces:
    bases: []
    members:
      renderer: present
      _repr_mimebundle_: present
      drives: attribute
      effort: def(self, name)
      force: def(self, joint, along=None)
      held: attribute
      indeterminate: attribute
      moment: def(self, joint, along=None)
      notes: attribute
      releases: attribute
      table: def(self)
      tension: def(self, rod)
      warnings: attribute
  mbkin.GeometryError:
    bases:
    - MbkinError
    - ValueError
    - Exception
    - BaseException
    members: {}
  mbkin.InputError:
    bases:
    - MbkinError
    - ValueError
    - Exception
    - BaseException
    members: {}
  mbkin.MbkinError:
    bases:
    - Exception
    - BaseException
    members: {}
  mbkin.Mechanism:
    bases: []
    constructor: def(name='mechanism', dim=3)
    members:
      renderer: present
      _repr_mimebundle_: present
      add: def(self, part, prefix, origin=None, tilt=None, mirror=None, ground='ground')
      add_bodies: def(self, names, nodes, *, mass=0.0)
      add_joints: def(self, kind, a, b, at=None, axis=None, *, at_b=None, axis_b=None, pitch=None, names=None)
      add_nodes: def(self, names, points)
      add_particles: def(self, names, points=None, *, mass=0.0)
      angle: def(self, name, first, second, about=None)
      bodies: attribute
      body: def(self, name, nodes=(), *, origin=None, tilt=None, mass=0.0, centre=None, inertia=None, world=False)
      couple: def(self, terms, follower=None, ratio=1.0, *, offset=0.0, name=None, law=None)
      couplings: attribute
      cylindrical: def(self, a, b, at, axis, *, name=None, at_b=None, axis_b=None, tilt_b=None)
      dim: attribute
      distance: def(self, name, first, second)
      fixed: def(self, a, b, at=None, axis=None, *, name=None, at_b=None, axis_b=None, tilt_b=None)
      force: def(self, body, vector, at=None, *, name=None)
      frame: def(self, body)
      from_denavit_hartenberg: def(table, *, name='loop', kinds=None, closed=True)
      graph: attribute
      gravity: def(self, vector)
      helical: def(self, a, b, at, axis, pitch, *, name=None, at_b=None, axis_b=None, tilt_b=None)
      join_shared_nodes: def(self)
      joints: attribute
      limit: def(self, coordinate, low, high)
      limits: attribute
      loads: attribute
      measures: attribute
      moment: def(self, body, vector, *, name=None)
      name: attribute
      node: def(self, name, point, *, body=None)
      nodes: attribute
      notes: attribute
      particle: def(self, name, at=None, *, mass=0.0)
      planar: def(self, a, b, at, normal, *, name=None, at_b=None, normal_b=None, tilt_b=None)
      point_on_line: def(self, a, b, at, axis, *, name=None, at_b=None)
      point_on_plane: def(self, a, b, at, normal, *, name=None, at_b=None)
      prismatic: def(self, a, b, at, axis, *, name=None, at_b=None, axis_b=None, tilt_b=None)
      provenance: def(self, *, digits=None, held=(), values=None, folds=None, chosen=None)
      revolute: def(self, a, b, at, axis=None, *, name=None, at_b=None, axis_b=None, tilt_b=None)
      rod: def(self, a, b, at_a=None, at_b=None, *, length=None, name=None)
      shape: def(self, body, lines=None, *, polygon=None, hull=None, disc=None, box=None, cylinder=None, capsule=None, sphere=None, mesh=None, at=None, axis=None, tilt=None, scale=None, spare=False)
      shapes: attribute
      spherical: def(self, a, b, at, *, name=None, at_b=None)
      spring: def(self, coordinate, stiffness, rest=None, *, name=None)
      springs: attribute
      universal: def(self, a, b, at, axis_a, axis_b, *, name=None, at_b=None, tilt_b=None)
      warn: def(self, note)
  mbkin.Mode:
    bases: []
    members:
      renderer: present
      _repr_mimebundle_: present
      displacement: def(self, node, body=None)
      idle: attribute
      input: attribute
      joint_rate: def(self, name)
      name: attribute
      pole: def(self, body, relative_to='ground')
      rate: def(self, name)
      screw: def(self, body, relative_to='ground')
      screws: def(self, bodies=None, relative_to='ground')
      tilt_rates: def(self, body)
      twist: def(self, body)
      twists: def(self)
  mbkin.ModelError:
    bases:
    - MbkinError
    - ValueError
    - Exception
    - BaseException
    members: {}
  mbkin.ModelWarning:
    bases:
    - UserWarning
    - Warning
    - Exception
    - BaseException
    members: {}
  mbkin.Motion:
    bases: []
    members:
      renderer: present
      _repr_mimebundle_: present
      __len__: present
      acceleration: def(self, body, node)
      at: def(self, step)
      axodes: def(self, body, relative_to='ground')
      body_names: attribute
      closed: attribute
      coordinates: attribute
      displacement: def(self, body)
      displacements: def(self)
      drive: attribute
      events: attribute
      gap: attribute
      jacobian: def(self, body, at, inputs=None)
      jerk: def(self, body, node)
      joint: def(self, name, order=0)
      joint_tilt: def(self, name)
      mechanism: attribute
      notes: attribute
      orientation: def(self, body)
      orientations: def(self)
      pair_frame: def(self, first, second)
      path_twists: def(self)
      position: def(self, body, node)
      screw: def(self, body, relative_to='ground')
      screws: def(self, step, bodies=None, relative_to='ground')
      size: attribute
      table: def(self)
      time: attribute
      tolerance: attribute
      twist: def(self, body, order=1)
      twists: def(self)
      value: def(self, name, order=0)
      velocity: def(self, body, node)
  mbkin.MotionError:
    bases:
    - MbkinError
    - Exception
    - BaseException
    constructor: def(message, motion, limit)
    members:
      limit: attribute
      motion: attribute
  mbkin.NearMode:
    bases:
    - Mode
    members:
      renderer: present
      _repr_mimebundle_: present
      displacement: def(self, node, body=None)
      idle: attribute
      input: attribute
      joint_rate: def(self, name)
      misfit: attribute
      name: attribute
      pole: def(self, body, relative_to='ground')
      rate: def(self, name)
      screw: def(self, body, relative_to='ground')
      screws: def(self, bodies=None, relative_to='ground')
      tilt_rates: def(self, body)
      tolerance: attribute
      twist: def(self, body)
      twists: def(self)
  mbkin.OutputError:
    bases:
    - MbkinError
    - Exception
    - BaseException
    members: {}
  mbkin.Poses:
    bases: []
    members:
      __len__: present
      at: def(self, step)
      body_names: attribute
      coordinates: attribute
      displacement: def(self, body)
      displacements: def(self)
      drive: attribute
      jacobian: def(self, body, at, inputs=None)
      mechanism: attribute
      notes: attribute
      orientation: def(self, body)
      position: def(self, body, node)
      reached: attribute
      size: attribute
      table: def(self)
      tolerance: attribute
      value: def(self, name)
  mbkin.Report:
    bases: []
    members:
      data: attribute
      json: attribute
      text: attribute
  mbkin.Screw:
    bases: []
    constructor: def(direction, point=None, pitch=0.0, magnitude=1.0)
    members:
      renderer: present
      _repr_mimebundle_: present
      __len__: present
      __getitem__: present
      __iter__: present
      as_twist: def(self, *, origin=(0, 0, 0))
      direction: attribute
      from_displacement: def(matrix, *, size=1.0, near=(0, 0, 0), tolerance=0.001)
      from_markers: def(before, after)
      from_points: def(points, displacements, *, tolerance=1e-09)
      from_twist: def(twist, *, size=1.0, near=(0, 0, 0), origin=(0, 0, 0), noise=0.0, tolerance=1e-09)
      kind: attribute
      magnitude: attribute
      pitch: attribute
      point: attribute
      residual: attribute
      shape: attribute
  mbkin.Sensitivity:
    bases: []
    members:
      axis: def(self, joint, body)
      coordinate: attribute
      drives: attribute
      length: def(self, rod)
      point: def(self, joint, body)
      stack_up: def(self, *, point=None, axis=None, length=None)
      table: def(self)
      warnings: attribute
  mbkin.Tilt:
    bases: []
    constructor: def(angles, chart='north')
    members:
      __len__: present
      __getitem__: present
      __iter__: present
      angles: attribute
      angular_velocity: def(self, rates, *, frame='world')
      as_matrix: def(self)
      as_rotation: def(self)
      chart: attribute
      from_matrix: def(matrix, chart=None)
      from_rotation: def(rotation, chart=None)
      from_sequence: def(matrices, chart=None)
      from_tangents: def(tangents, spin=0.0, chart='north')
      rates: def(self, omega, *, frame='world')
      shape: attribute
      tangent_rates: def(self, omega, *, frame='world')
      tangents: attribute
      to_chart: def(self, chart=None)
  mbkin.__version__: value
  mbkin.analyze: def(mechanism, *, tolerance=1e-09, inputs=None, budget=1.0)
  mbkin.assemble: def(mechanism, *, hold=(), tolerance=1e-09)
  mbkin.assemblies: def(mechanism, values=None, *, poses=None, tolerance=1e-09, budget=1.0, progress=None)
  mbkin.branches: def(mechanism, *, tolerance=1e-09, budget=1.0)
  mbkin.catalogue: def()
  mbkin.constraint_matrix: def(mechanism)
  mbkin.draw: def(thing, file=None, ax=None, *, step=None, eye=None, modes=None, bodies=None, pairs=None, traces=None, axodes=None, show=(), hide=())
  mbkin.export: def(thing, folder, *, modes=None, pairs=None, traces=None, axodes=None, show=(), hide=(), progress=None, bodies=None)
  mbkin.forces: def(result)
  mbkin.influence: def(mechanism, joint, *, force=None, moment=None)
  mbkin.load: def(model, /, **parameters)
  mbkin.move: def(mechanism, drive=None, *, steps=None, mode=None, branch=None, rates=None, accelerations=None, jerks=None, tolerance=1e-09, progress=None, poses=None, time=None, limits='warn')
  mbkin.pair_frame: def(r, velocity, acceleration=None, jerk=None, *, tolerance=1e-09)
  mbkin.report: def(subject, *, verdict=True, bodies=None, modes=None, pairs=None, frames=False, singularities=True, coordinates=None, full=False, jacobian=None)
  mbkin.save: def(mechanism, file, *, overwrite=False)
  mbkin.sensitivity: def(result, coordinate)
  mbkin.singularities: def(motion, *, coordinates=None, bodies=None)
  mbkin.snap: def(mechanism, tolerance=None)
  mbkin.solve: def(mechanism, values=None, *, poses=None, tolerance=1e-09, progress=None)
  mbkin.sweep: def(model, grid=None, *, ranges=None, samples=None, seed=0, measure=None, verdict=True, tolerance=1e-09, csv=None, executor=None, workers=None, on_row=None)
  mbkin.view: def(thing, file=None, *, modes=None, pairs=None, traces=None, axodes=None, show=(), hide=(), verdict=True, play=True, bodies=None)
  mbkin.geometry.AxialTransverse:
    bases: []
    constructor: def(gamma, phi=0.0, axis=(0, 0, 1))
    members:
      __len__: present
      __getitem__: present
      __iter__: present
      angular_velocity: def(self, gamma_rate, phi_rate, *, frame='world')
      as_matrix: def(self)
      as_tilt: def(self)
      axis: attribute
      from_matrix: def(matrix, axis=(0, 0, 1))
      from_tilt: def(tilt)
      gamma: attribute
      moved_axis: attribute
      phi: attribute
      rates: def(self, omega, *, frame='world')
      shape: attribute
  mbkin.geometry.EulerBasis:
    bases: []
    constructor: def(sequence, angles)
    members:
      angular_velocity: def(self, rates, *, frame='world')
      as_matrix: def(self)
      distance: attribute
      dual: attribute
      rates: def(self, omega, *, frame='world')
      vectors: attribute
      volume: attribute
  mbkin.geometry.PairFrame:
    bases: []
    constructor: def(matrix, omega, alpha)
    members:
      alpha: attribute
      matrix: attribute
      omega: attribute
      to_local: def(self, position, velocity=None, acceleration=None)
      to_world: def(self, position, velocity=None, acceleration=None)
  mbkin.geometry.Screw:
    bases: []
    constructor: def(direction, point=None, pitch=0.0, magnitude=1.0)
    members:
      renderer: present
      _repr_mimebundle_: present
      __len__: present
      __getitem__: present
      __iter__: present
      as_twist: def(self, *, origin=(0, 0, 0))
      direction: attribute
      from_displacement: def(matrix, *, size=1.0, near=(0, 0, 0), tolerance=0.001)
      from_markers: def(before, after)
      from_points: def(points, displacements, *, tolerance=1e-09)
      from_twist: def(twist, *, size=1.0, near=(0, 0, 0), origin=(0, 0, 0), noise=0.0, tolerance=1e-09)
      kind: attribute
      magnitude: attribute
      pitch: attribute
      point: attribute
      residual: attribute
      shape: attribute
  mbkin.geometry.Tilt:
    bases: []
    constructor: def(angles, chart='north')
    members:
      __len__: present
      __getitem__: present
      __iter__: present
      angles: attribute
      angular_velocity: def(self, rates, *, frame='world')
      as_matrix: def(self)
      as_rotation: def(self)
      chart: attribute
      from_matrix: def(matrix, chart=None)
      from_rotation: def(rotation, chart=None)
      from_sequence: def(matrices, chart=None)
      from_tangents: def(tangents, spin=0.0, chart='north')
      rates: def(self, omega, *, frame='world')
      shape: attribute
      tangent_rates: def(self, omega, *, frame='world')
      tangents: attribute
      to_chart: def(self, chart=None)
  mbkin.geometry.TiltedCylinder:
    bases: []
    constructor: def(chi, psi, *, chi_rate=0.0, psi_rate=0.0)
    members:
      rates_to_fixed: def(self, tilted, rates)
      rates_to_tilted: def(self, fixed, rates)
      to_fixed: def(self, tilted)
      to_tilted: def(self, fixed)
      velocity: def(self, tilted, rates)
  mbkin.geometry.euler_vector_jacobian: def(vector, *, inverse=False)
  mbkin.geometry.euler_vector_matrix: def(vector)
  mbkin.geometry.pair_frame: def(r, velocity, acceleration=None, jerk=None, *, tolerance=1e-09)
  mbkin.geometry.three_axis_screw: def(first, second, *, tolerance=1e-09)
records:
  Mechanism.nodes[name]:
    members:
      name: attribute
      point: attribute
  Mechanism.bodies[name]:
    members:
      centre: attribute
      inertia: attribute
      mass: attribute
      name: attribute
      nodes: attribute
      origin: attribute
      particle: attribute
      rotation: attribute
  Mechanism.joints[name]:
    members:
      a: attribute
      axes: attribute
      b: attribute
      kind: attribute
      length: attribute
      name: attribute
      node: attribute
      node_b: attribute
      pitch: attribute
      point: attribute
      point_b: attribute
      rotation_b: attribute
  Mechanism.couplings[name]:
    members:
      law: attribute
      name: attribute
      offset: attribute
      terms: attribute
  Mechanism.measures[name]:
    members:
      bodies: attribute
      kind: attribute
      name: attribute
      nodes: attribute
      vectors: attribute
  Mechanism.limits[name]:
    members:
      high: attribute
      low: attribute
      name: attribute
  Mechanism.loads[name]:
    members:
      body: attribute
      kind: attribute
      name: attribute
      node: attribute
      point: attribute
      vector: attribute
  Mechanism.springs[name]:
    members:
      coordinate: attribute
      name: attribute
      rest: attribute
      stiffness: attribute
  Mechanism.shapes[name][i]:
    members:
      body: attribute
      file: attribute
      folder: attribute
      kind: attribute
      points: attribute
      rotation: attribute
      size: attribute
      spare: attribute
  Coupling.law:
    members:
      beyond: attribute
      breaks: attribute
      coefficients: attribute
  Sensitivity.stack_up():
    members:
      binding: attribute
      contributors: attribute
      coordinate: attribute
      rss: attribute
      worst_case: attribute
  Sensitivity.stack_up().contributors[i]:
    members:
      body: attribute
      description: attribute
      effect: attribute
      joint: attribute
      kind: attribute
      tolerance: attribute
  influence():
    members:
      renderer: present
      _repr_mimebundle_: present
      displacement: def(self, node, body=None)
      idle: attribute
      input: attribute
      joint_rate: def(self, name)
      name: attribute
      pole: def(self, body, relative_to='ground')
      rate: def(self, name)
      screw: def(self, body, relative_to='ground')
      screws: def(self, bodies=None, relative_to='ground')
      tilt_rates: def(self, body)
      twist: def(self, body)
      twists: def(self)
      warnings: attribute
  save():
    members:
      __fspath__: present
      notes: attribute
      path: attribute
  Analysis.freedoms():
    members:
      rotations: attribute
      translations: attribute
    unpacks as: translations, rotations
  Analysis.margin:
    members:
      dropped: attribute
      kept: attribute
    unpacks as: kept, dropped
  Analysis.releases[i]:
    members:
      description: attribute
      direction: attribute
      joint: attribute
      kind: attribute
      point: attribute
  Analysis.stressed_loops[i]:
    members:
      count: attribute
      description: attribute
      joints: attribute
  Motion.axodes():
    members:
      fixed: attribute
      moving: attribute
    unpacks as: fixed, moving
  PairFrame.to_local():
    members:
      acceleration: attribute
      position: attribute
      velocity: attribute
    unpacks as: position, velocity, acceleration
  TiltedCylinder.velocity():
    members:
      axes: attribute
      relative: attribute
      tilt: attribute
      turn: attribute
      world: attribute
    unpacks as: tilt, turn, relative, axes, world
  branches()[i]:
    members:
      description: attribute
      dimension: attribute
      freedoms: def(self, body)
      joint_rates: attribute
      tangent_space: attribute
  constraint_matrix():
    members:
      columns: attribute
      matrix: attribute
      rows: attribute
  export():
    members:
      __fspath__: present
      notes: attribute
      path: attribute
  singularities()[i]:
    members:
      body: attribute
      description: attribute
      direction: attribute
      drive: attribute
      kind: attribute
      mechanism: attribute
      pitch: attribute
      point: attribute
      step: attribute
commands:
  mbkin:
    requires: ''
    -h:
      values: 0
    --help:
      values: 0
    --version:
      values: 0
  mbkin analyze:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    --pair:
      values: 2
      repeats: true
    --pairs:
      values: 1
      default: null
      choices:
      - all
      - jointed
    --no-verdict:
      values: 0
    --budget:
      values: 1
      default: 1.0
    --inputs:
      values: +
      repeats: true
    --mode:
      values: 1
      repeats: true
    --modes:
      values: 1
      default: null
  mbkin export:
    requires: MODEL --output
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    --pair:
      values: 2
      repeats: true
    --pairs:
      values: 1
      default: null
      choices:
      - all
      - jointed
    --no-verdict:
      values: 0
    --budget:
      values: 1
      default: 1.0
    --inputs:
      values: +
      repeats: true
    --mode:
      values: 1
      repeats: true
    --modes:
      values: 1
      default: null
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin move:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    --pair:
      values: 2
      repeats: true
    --pairs:
      values: 1
      default: null
      choices:
      - all
      - jointed
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --steps:
      values: 1
      default: null
    --limits:
      values: 1
      default: null
      choices:
      - stop
      - warn
    --follow:
      values: 1
      default: null
    --branch:
      values: 1
      default: null
    --rate:
      values: 1
      repeats: true
    --trace:
      values: 1
      repeats: true
    --axodes:
      values: 2
      repeats: true
    --coordinates:
      values: +
      repeats: true
    --no-singularities:
      values: 0
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin view:
    requires: MODEL --output
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    --pair:
      values: 2
      repeats: true
    --pairs:
      values: 1
      default: null
      choices:
      - all
      - jointed
    --no-verdict:
      values: 0
    --budget:
      values: 1
      default: 1.0
    --inputs:
      values: +
      repeats: true
    --mode:
      values: 1
      repeats: true
    --modes:
      values: 1
      default: null
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --steps:
      values: 1
      default: null
    --limits:
      values: 1
      default: null
      choices:
      - stop
      - warn
    --follow:
      values: 1
      default: null
    --branch:
      values: 1
      default: null
    --rate:
      values: 1
      repeats: true
    --trace:
      values: 1
      repeats: true
    --axodes:
      values: 2
      repeats: true
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --step:
      values: 1
      repeats: true
    --eye:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin solve:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --steps:
      values: 1
      default: null
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
  mbkin assemblies:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --budget:
      values: 1
      default: 1.0
    --circuits:
      values: 0
    --body:
      values: 1
      repeats: true
    --frames:
      values: 0
    --jacobian:
      values: 2
      default: null
    --full:
      values: 0
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --step:
      values: 1
      repeats: true
    --eye:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin forces:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --inputs:
      values: +
      repeats: true
    --body:
      values: 1
      repeats: true
    --full:
      values: 0
    --gravity:
      values: 1
      default: null
    --force:
      values: 1
      repeats: true
    --moment:
      values: 1
      repeats: true
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --steps:
      values: 1
      default: null
    --limits:
      values: 1
      default: null
      choices:
      - stop
      - warn
    --follow:
      values: 1
      default: null
    --branch:
      values: 1
      default: null
    --rate:
      values: 1
      repeats: true
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --step:
      values: 1
      repeats: true
    --eye:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin sensitivity:
    requires: MODEL COORDINATE
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --inputs:
      values: +
      repeats: true
    --body:
      values: 1
      repeats: true
    --full:
      values: 0
    COORDINATE:
      values: 1
      default: null
    --point:
      values: 1
      repeats: true
    --axis:
      values: 1
      repeats: true
    --length:
      values: 1
      repeats: true
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --drive:
      values: 1
      repeats: true
    --drive-file:
      values: 1
      default: null
    --steps:
      values: 1
      default: null
    --limits:
      values: 1
      default: null
      choices:
      - stop
      - warn
    --follow:
      values: 1
      default: null
    --branch:
      values: 1
      default: null
    --rate:
      values: 1
      repeats: true
  mbkin influence:
    requires: MODEL JOINT
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --inputs:
      values: +
      repeats: true
    --body:
      values: 1
      repeats: true
    --full:
      values: 0
    JOINT:
      values: 1
      default: null
    --force:
      values: 1
      default: null
    --moment:
      values: 1
      default: null
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --step:
      values: 1
      repeats: true
    --eye:
      values: 1
      default: null
    --show:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
    --hide:
      values: 1
      repeats: true
      choices:
      - axodes
      - bodies
      - caption
      - displacements
      - frames
      - inertia
      - joints
      - labels
      - loads
      - measures
      - nodes
      - ordinates
      - reactions
      - redundant_joints
      - relative_axes
      - screw_axes
      - tensions
      - traces
      - warped
  mbkin snap:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: null
    --full:
      values: 0
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --overwrite:
      values: 0
  mbkin convert:
    requires: MODEL --output
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --at:
      values: 1
      repeats: true
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --overwrite:
      values: 0
    --assemble:
      values: 0
    --snap:
      values: 0
    --tolerance:
      values: 1
      default: null
  mbkin sweep:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --no-verdict:
      values: 0
    --grid:
      values: 1
      repeats: true
    --range:
      values: 1
      repeats: true
    --samples:
      values: 1
      default: null
    --seed:
      values: 1
      default: 0
    --measure:
      values: 1
      default: null
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
    --workers:
      values: 1
      default: null
    --dask:
      values: 1
      default: null
  mbkin workspace:
    requires: MODEL
    -h:
      values: 0
    --help:
      values: 0
    MODEL:
      values: 1
      default: null
    -p:
      values: 1
      repeats: true
    --parameter:
      values: 1
      repeats: true
    --json:
      values: 0
    --tolerance:
      values: 1
      default: 1.0e-09
    --at:
      values: 1
      repeats: true
    --node:
      values: 1
      default: null
    --inputs:
      values: +
      repeats: true
    --limit:
      values: 1
      repeats: true
    --hold:
      values: 1
      repeats: true
    --orientation:
      values: 1
      repeats: true
    --samples:
      values: 1
      default: null
    --seed:
      values: 1
      default: 0
    --full:
      values: 0
    -o:
      values: 1
      default: null
    --output:
      values: 1
      default: null
  mbkin models:
    requires: ''
    -h:
      values: 0
    --help:
      values: 0
    NAME:
      values: '?'
      default: null
    --json:
      values: 0
exit status:
  mbkin --version: 0
  mbkin --help: 0
  mbkin analyze three_hinged_arch: 0
  mbkin sweep four_bar --grid crank=1,-1 --workers 1: 0
  mbkin analyze four_bar -p crank=-1: 1
  mbkin analyze missing.py: 1
  mbkin move slider_crank --drive C.x=3.5,4.5: 1
  mbkin sweep four_bar --grid crank=-1 --workers 1: 1
  mbkin sweep four_bar --grid crank=1,-1 --workers 1 -o foreign.csv: 1
  mbkin analyze: 2
  mbkin analyze four_bar --inputs nothing: 2
  mbkin move four_bar --drive input=0:90: 2
  mbkin analyze interrupted.py: 130
  mbkin solve slider_crank --drive C.x=9: 0
  mbkin assemblies four_bar: 2
  mbkin convert four_bar -o top.py: 1
  mbkin models, into a closed pipe: 141
json:
  analysis:
    format: 1
    kind: analysis
    keys:
    - angles
    - assembled
    - assembly
    - bodies
    - branches
    - branches[].description
    - branches[].dimension
    - branches[].freedoms
    - branches[].joint_rates
    - branches[].joint_rates.*
    - branches[].tangent_space
    - complete
    - couplings
    - cut
    - cut.modes
    - cut.modes.listed
    - cut.modes.of
    - cut.searched_bodies
    - cut.searched_bodies.listed
    - cut.searched_bodies.of
    - dim
    - evidence
    - finite_mobility
    - floating
    - floating_parts
    - format
    - frames
    - frames.*
    - frames.*.angles
    - frames.*.chart
    - frames.*.origin
    - freedoms
    - freedoms.*
    - freedoms.*.rotations
    - freedoms.*.translations
    - gruebler
    - idle
    - inputs
    - jacobian
    - jacobian.body
    - jacobian.inputs
    - jacobian.matrix
    - jacobian.node
    - joints
    - kind
    - limits
    - limits.*
    - limits.*.high
    - limits.*.low
    - limits.*.value
    - loads
    - loads.*
    - loads.*.body
    - loads.*.kind
    - loads.*.node
    - loads.*.point
    - loads.*.vector
    - margin
    - margin.dropped
    - margin.kept
    - measures
    - measures.*
    - mobility
    - modes
    - modes[].displacements
    - modes[].displacements.*
    - modes[].displacements.*.*
    - modes[].idle
    - modes[].index
    - modes[].input
    - modes[].joint_rates
    - modes[].joint_rates.*
    - modes[].kinds
    - modes[].kinds.rest
    - modes[].kinds.rotation
    - modes[].kinds.screw
    - modes[].kinds.translation
    - modes[].measure_rates
    - modes[].measure_rates.*
    - modes[].name
    - modes[].relative
    - modes[].relative[].body
    - modes[].relative[].direction
    - modes[].relative[].kind
    - modes[].relative[].magnitude
    - modes[].relative[].pitch
    - modes[].relative[].point
    - modes[].relative[].relative_to
    - modes[].screws
    - modes[].screws.*
    - modes[].screws.*.direction
    - modes[].screws.*.kind
    - modes[].screws.*.magnitude
    - modes[].screws.*.pitch
    - modes[].screws.*.point
    - modes[].tilt_rates
    - modes[].tilt_rates.*
    - name
    - near_modes
    - near_modes[].displacements
    - near_modes[].displacements.*
    - near_modes[].displacements.*.*
    - near_modes[].idle
    - near_modes[].index
    - near_modes[].input
    - near_modes[].joint_rates
    - near_modes[].joint_rates.*
    - near_modes[].kinds
    - near_modes[].kinds.rotation
    - near_modes[].measure_rates
    - near_modes[].misfit
    - near_modes[].name
    - near_modes[].relative
    - near_modes[].relative[].body
    - near_modes[].relative[].direction
    - near_modes[].relative[].kind
    - near_modes[].relative[].magnitude
    - near_modes[].relative[].pitch
    - near_modes[].relative[].point
    - near_modes[].relative[].relative_to
    - near_modes[].screws
    - near_modes[].screws.*
    - near_modes[].screws.*.direction
    - near_modes[].screws.*.kind
    - near_modes[].screws.*.magnitude
    - near_modes[].screws.*.pitch
    - near_modes[].screws.*.point
    - near_modes[].tilt_rates
    - near_modes[].tilt_rates.*
    - near_modes[].tolerance
    - notes
    - redundant
    - redundant_joints
    - releases
    - releases[].description
    - releases[].direction
    - releases[].joint
    - releases[].kind
    - releases[].point
    - rows
    - self_stresses
    - self_stresses[].joints
    - self_stresses[].joints.coupler-rocker
    - self_stresses[].joints.coupler-rocker.force
    - self_stresses[].joints.coupler-rocker.moment
    - self_stresses[].joints.crank-coupler
    - self_stresses[].joints.crank-coupler.force
    - self_stresses[].joints.crank-coupler.moment
    - self_stresses[].joints.crank-rod
    - self_stresses[].joints.crank-rod.force
    - self_stresses[].joints.crank-rod.moment
    - self_stresses[].joints.ground-rocker
    - self_stresses[].joints.ground-rocker.force
    - self_stresses[].joints.ground-rocker.moment
    - self_stresses[].joints.input
    - self_stresses[].joints.input.force
    - self_stresses[].joints.input.moment
    - self_stresses[].joints.output
    - self_stresses[].joints.output.force
    - self_stresses[].joints.output.moment
    - self_stresses[].joints.rod-slider
    - self_stresses[].joints.rod-slider.force
    - self_stresses[].joints.rod-slider.moment
    - self_stresses[].rods
    - singularities
    - singularities[].body
    - singularities[].description
    - singularities[].direction
    - singularities[].drive
    - singularities[].kind
    - singularities[].pitch
    - singularities[].point
    - singularities[].step
    - size
    - springs
    - springs.*
    - springs.*.angle
    - springs.*.coordinate
    - springs.*.rest
    - springs.*.stiffness
    - standing
    - stressed_loops
    - stressed_loops[].count
    - stressed_loops[].description
    - stressed_loops[].joints
    - tolerance
    - unknowns
    - verdict
    - warnings
  motion:
    format: 1
    kind: motion
    keys:
    - angles
    - bodies
    - charts
    - charts.*
    - closed
    - complete
    - coordinates
    - coordinates.*
    - couplings
    - cut
    - cut.positions
    - cut.positions.listed
    - cut.positions.of
    - dim
    - drive
    - drive.*
    - format
    - frames
    - frames.*
    - frames.*.angles
    - frames.*.chart
    - frames.*.origin
    - gap
    - jacobian
    - jacobian.body
    - jacobian.inputs
    - jacobian.matrix
    - jacobian.node
    - joints
    - kind
    - limit
    - measures
    - measures.*
    - name
    - notes
    - poses
    - poses.*
    - poses.*.angles
    - poses.*.chart
    - poses.*.origin
    - positions
    - positions.*
    - positions.*.*
    - reason
    - relative
    - relative[].body
    - relative[].relative_to
    - relative[].screws
    - relative[].screws[].direction
    - relative[].screws[].kind
    - relative[].screws[].magnitude
    - relative[].screws[].pitch
    - relative[].screws[].point
    - singularities
    - singularities[].body
    - singularities[].description
    - singularities[].direction
    - singularities[].drive
    - singularities[].drive.*
    - singularities[].kind
    - singularities[].pitch
    - singularities[].point
    - singularities[].step
    - size
    - steps
    - time
    - tolerance
    - warnings
  motion cut short:
    format: 1
    kind: motion
    keys:
    - angles
    - bodies
    - charts
    - closed
    - complete
    - coordinates
    - coordinates.*
    - couplings
    - cut
    - dim
    - drive
    - drive.*
    - format
    - frames
    - frames.*
    - frames.*.angles
    - frames.*.chart
    - frames.*.origin
    - gap
    - jacobian
    - joints
    - kind
    - limit
    - limit.*
    - measures
    - name
    - notes
    - poses
    - positions
    - positions.*
    - positions.*.*
    - reason
    - relative
    - relative[].body
    - relative[].relative_to
    - relative[].screws
    - relative[].screws[].direction
    - relative[].screws[].kind
    - relative[].screws[].magnitude
    - relative[].screws[].pitch
    - relative[].screws[].point
    - singularities
    - singularities[].body
    - singularities[].description
    - singularities[].direction
    - singularities[].drive
    - singularities[].drive.*
    - singularities[].kind
    - singularities[].pitch
    - singularities[].point
    - singularities[].step
    - size
    - steps
    - time
    - tolerance
    - warnings
  poses:
    format: 1
    kind: poses
    keys:
    - angles
    - bodies
    - coordinates
    - coordinates.*
    - couplings
    - cut
    - dim
    - drive
    - drive.*
    - format
    - frames
    - frames.*
    - frames.*.angles
    - frames.*.chart
    - frames.*.origin
    - jacobian
    - jacobian.body
    - jacobian.inputs
    - jacobian.matrix
    - jacobian.node
    - joints
    - kind
    - measures
    - measures.*
    - name
    - notes
    - poses
    - positions
    - positions.*
    - positions.*.*
    - reached
    - size
    - targets
    - tolerance
    - warnings
  assemblies:
    format: 1
    kind: assemblies
    keys:
    - angles
    - bodies
    - circuits
    - complete
    - complex_count
    - coordinates
    - coordinates.*
    - count
    - couplings
    - cut
    - dim
    - drive
    - drive.*
    - format
    - frames
    - frames.*
    - frames.*.angles
    - frames.*.chart
    - frames.*.origin
    - jacobian
    - joints
    - kind
    - measures
    - measures.*
    - name
    - notes
    - outcome
    - passed_limits
    - poses
    - positions
    - positions.*
    - positions.*.*
    - singular
    - size
    - tolerance
    - warnings
    - within_limits
  forces:
    format: 1
    kind: forces
    keys:
    - angles
    - bodies
    - complete
    - couplings
    - cut
    - dim
    - drive
    - drive.*
    - drives
    - efforts
    - efforts.*
    - efforts.*.kind
    - efforts.*.role
    - efforts.*.value
    - format
    - held
    - indeterminate
    - inertia
    - joints
    - kind
    - loads
    - loads.*
    - loads.*.body
    - loads.*.kind
    - loads.*.node
    - loads.*.point
    - loads.*.vector
    - name
    - notes
    - outcome
    - poses
    - reactions
    - reactions.*
    - reactions.*.a
    - reactions.*.b
    - reactions.*.force
    - reactions.*.moment
    - reactions.*.settled_force
    - reactions.*.settled_moment
    - reason
    - releases
    - releases[].description
    - releases[].direction
    - releases[].joint
    - releases[].kind
    - releases[].point
    - rods
    - rods.*
    - rods.*.a
    - rods.*.b
    - rods.*.tension
    - size
    - springs
    - springs.*
    - springs.*.angle
    - springs.*.coordinate
    - springs.*.rest
    - springs.*.stiffness
    - steps
    - time
    - tolerance
    - undefined
    - warnings
  sensitivity:
    format: 1
    kind: sensitivity
    keys:
    - angles
    - axes
    - axes[].body
    - axes[].derivative
    - axes[].joint
    - bodies
    - complete
    - coordinate
    - couplings
    - cut
    - determined
    - dim
    - drive
    - drives
    - format
    - indeterminate
    - joints
    - kind
    - lengths
    - name
    - notes
    - points
    - points[].body
    - points[].derivative
    - points[].joint
    - poses
    - reason
    - size
    - steps
    - time
    - tolerance
    - warnings
  stack-up:
    format: 1
    kind: stack-up
    keys:
    - angles
    - binding
    - binding[].body
    - binding[].description
    - binding[].directions
    - binding[].joint
    - binding[].kind
    - bodies
    - complete
    - contributors
    - coordinate
    - couplings
    - cut
    - determined
    - dim
    - drive
    - drives
    - format
    - joints
    - kind
    - name
    - notes
    - poses
    - reason
    - rss
    - size
    - steps
    - time
    - tolerance
    - warnings
    - worst_case
  influence:
    format: 1
    kind: influence
    keys:
    - bodies
    - couplings
    - cut
    - dim
    - format
    - inputs
    - joint
    - joints
    - kind
    - line
    - name
    - notes
    - ordinates
    - ordinates[].body
    - ordinates[].node
    - ordinates[].ordinate
    - ordinates[].point
    - size
    - tolerance
    - warnings
  workspace:
    format: 1
    kind: workspace
    keys:
    - angles
    - body
    - bounds
    - conditioning
    - conditioning.greatest
    - conditioning.least
    - conditioning.median
    - cut
    - dim
    - directions
    - edges
    - edges[].inputs
    - edges[].inputs.*
    - edges[].point
    - format
    - held
    - inputs
    - inputs.*
    - kind
    - name
    - node
    - notes
    - orientation
    - reach
    - reached
    - sampled
    - sampled.*
    - samples
    - share
    - size
    - uncontrolled
    - uncontrolled[].inputs
    - uncontrolled[].inputs.*
    - uncontrolled[].point
    - warnings
  snap:
    format: 1
    kind: snap
    keys:
    - changes
    - changes[].after
    - changes[].before
    - changes[].by
    - changes[].item
    - changes[].name
    - changes[].what
    - cut
    - dim
    - distance
    - format
    - kind
    - name
    - notes
    - size
    - tolerance
    - warnings
  convert:
    format: 1
    kind: convert
    keys:
    - bodies
    - couplings
    - dim
    - file
    - format
    - joints
    - kind
    - limits
    - loads
    - measures
    - name
    - notes
    - shapes
    - springs
    - warnings
  sweep:
    format: 1
    kind: sweep
    keys:
    - format
    - kind
    - rows
    - rows[].crank
    - rows[].finite_mobility
    - rows[].gruebler
    - rows[].idle
    - rows[].margin
    - rows[].mobility
    - rows[].near_modes
    - rows[].point
    - rows[].reason
    - rows[].redundant
    - rows[].status
    - rows[].verdict
    - rows[].warnings
  catalogue:
    format: 1
    kind: catalogue
    keys:
    - format
    - kind
    - models
    - models.bennett
    - models.cam
    - models.cardan_shaft
    - models.delta
    - models.dietmaier
    - models.double_butterfly
    - models.evolution_door
    - models.five_bar
    - models.four_bar
    - models.geneva
    - models.gimbal
    - models.jansen
    - models.kaleidocycle
    - models.miura
    - models.peaucellier
    - models.planetary_gear
    - models.rssr
    - models.sarrus
    - models.scissor
    - models.screw_jack
    - models.slider_crank
    - models.stewart
    - models.three_hinged_arch
    - models.truss
    - models.walker
  model:
    format: 1
    kind: model
    keys:
    - format
    - kind
    - name
    - source
files:
  export of modes:
  - .mbkin-export.json
  - data
  - names.csv
  - scene.pvd
  - view.py
  export of a motion:
  - .mbkin-export.json
  - curves.csv
  - data
  - names.csv
  - scene.pvd
  - view.py
  columns:
    solve:
    - target
    - reached
    - drive:C.x
    - measure:gap
    - joint:crank-rod [rad]
    - joint:input [rad]
    - joint:output
    - joint:rod-slider [rad]
    - node:A.x
    - node:A.y
    - node:B.x
    - node:B.y
    - node:C.x
    - node:C.y
    - node:block1.x
    - node:block1.y
    - node:block2.x
    - node:block2.y
    - node:block3.x
    - node:block3.y
    - node:block4.x
    - node:block4.y
    - tilt:crank.angle [rad]
    - tilt:rod.angle [rad]
    - tilt:slider.angle [rad]
    assemblies:
    - assembly
    - complete
    - circuit
    - singular
    - within_limits
    - drive:input [rad]
    - measure:gap
    - joint:crank-rod [rad]
    - joint:input [rad]
    - joint:output
    - joint:rod-slider [rad]
    - node:A.x
    - node:A.y
    - node:B.x
    - node:B.y
    - node:C.x
    - node:C.y
    - node:block1.x
    - node:block1.y
    - node:block2.x
    - node:block2.y
    - node:block3.x
    - node:block3.y
    - node:block4.x
    - node:block4.y
    - tilt:crank.angle [rad]
    - tilt:rod.angle [rad]
    - tilt:slider.angle [rad]
    forces:
    - step
    - held
    - time [s]
    - drive:input [rad]
    - effort:input
    - effort:spring on gap
    - force:crank-rod.x
    - force:crank-rod.y
    - moment:crank-rod.z
    - force:input.x
    - force:input.y
    - moment:input.z
    - force:output.x
    - force:output.y
    - moment:output.z
    - force:rod-slider.x
    - force:rod-slider.y
    - moment:rod-slider.z
    - tension:gap
    sensitivity:
    - step
    - sensitivity_of
    - joint
    - body
    - error
    - component
    - derivative
    stack-up:
    - step
    - sensitivity_of
    - joint
    - body
    - error
    - tolerance
    - effect
    - binds
    influence:
    - influence_of
    - node
    - body
    - x
    - y
    - ordinate_x
    - ordinate_y
    workspace.csv:
    - row
    - kind
    - reached
    - conditioning
    - node:P.x
    - node:P.y
    - input:left [rad]
    - input:right [rad]
    names.csv:
    - what
    - number
    - name
    - kind
    curves.csv in the plane:
    - step
    - drive:input [rad]
    - joint:crank-rod [rad]
    - joint:input [rad]
    - joint:output
    - joint:rod-slider [rad]
    - rate:crank-rod [rad/s]
    - rate:input [rad/s]
    - rate:output
    - rate:rod-slider [rad/s]
    - acceleration:crank-rod [rad/s^2]
    - acceleration:input [rad/s^2]
    - acceleration:output
    - acceleration:rod-slider [rad/s^2]
    - node:B.x
    - node:B.y
    - node:C.x
    - node:C.y
    - node:block1.x
    - node:block1.y
    - node:block2.x
    - node:block2.y
    - node:block3.x
    - node:block3.y
    - node:block4.x
    - node:block4.y
    - tilt:crank.angle [rad]
    - tilt:rod.angle [rad]
    - tilt:slider.angle [rad]
    curves.csv in space:
    - step
    - drive:ball.psi1 [rad]
    - joint:ball.psi1 [rad]
    - joint:ball.psi2 [rad]
    - joint:ball.phi [rad]
    - joint:ball.chart
    - rate:ball.psi1 [rad/s]
    - rate:ball.psi2 [rad/s]
    - rate:ball.phi [rad/s]
    - acceleration:ball.psi1 [rad/s^2]
    - acceleration:ball.psi2 [rad/s^2]
    - acceleration:ball.phi [rad/s^2]
    - node:tip.x
    - node:tip.y
    - node:tip.z
    - tilt:top.chart
    - tilt:top.angle1 [rad]
    - tilt:top.angle2 [rad]
    - tilt:top.angle3 [rad]
    sweep:
    - point
    - status
    - crank
    - verdict
    - finite_mobility
    - mobility
    - redundant
    - gruebler
    - idle
    - near_modes
    - margin
    - warnings
    - reason
    sweep with a clash:
    - point
    - status
    - parameter.status
    - verdict
    - finite_mobility
    - mobility
    - redundant
    - gruebler
    - idle
    - near_modes
    - margin
    - warnings
    - reason
