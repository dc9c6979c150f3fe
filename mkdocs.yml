# `make docs` builds the manual into build/site.
site_name: mbkin
site_description: Mobility, screw axes and motion of rigid multibody systems
site_dir: build/site
use_directory_urls: false # The pages then open from the disk too.
exclude_docs: |
  /hooks/
  *.py
  __pycache__/

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # Web fonts would come from another host.
  features: [navigation.tabs, navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that code hosts give to headings.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - autorefs:
      link_titles: false
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/hooks/docstrings.py]
            docstring_style: null # The extension has made Markdown of them.
            filters: ["!^_", "!^renderer$"]
            inherited_members: true
            group_by_category: false
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Home: index.md
  - Tutorial:
      - tutorial.md
      - gallery.md
  - How-to:
      - Linkages and machines:
          - howto/cad_linkage.md
          - howto/freecad_assembly.md
          - howto/actuator_forces.md
          - howto/tolerances.md
          - howto/cam.md
      - Robots:
          - howto/inverse_kinematics.md
          - howto/simulator.md
      - Structures:
          - howto/unstable_building.md
          - howto/portal_diagrams.md
          - howto/pole_plans.md
      - Other tasks:
          - howto/crease_pattern.md
          - howto/markers.md
          - howto/figures.md
  - Reference:
      - Modelling:
          - reference/conventions.md
          - reference/joints.md
          - reference/coordinates.md
          - reference/curves.md
          - reference/structures.md
          - reference/composing.md
          - reference/orientations.md
      - Analysis:
          - reference/report.md
          - reference/rounded.md
          - reference/screw_systems.md
          - reference/motion.md
          - reference/poses.md
          - reference/workspace.md
          - reference/forces.md
          - reference/tolerances.md
          - reference/clearance.md
          - reference/measured_motion.md
          - reference/fitting.md
          - reference/sweeps.md
      - Output:
          - reference/pictures.md
          - reference/live.md
      - File formats:
          - reference/readers.md
          - reference/freecad.md
          - reference/opensim.md
          - reference/crease_patterns.md
          - reference/structure_files.md
          - reference/exchange.md
      - Interfaces:
          - reference/command_line.md
          - reference/json.md
          - reference/diagnostics.md
          - Python API:
              - reference/api.md
              - reference/api/models.md
              - reference/api/mobility.md
              - reference/api/motion.md
              - reference/api/forces.md
              - reference/api/design.md
              - reference/api/output.md
              - reference/api/geometry.md
              - reference/api/records.md
              - reference/api/errors.md
  - Theory: theory.md
  - Limits: limits.md
  - Performance: performance.md
  - Architecture: architecture.md
