site_name: quipc
site_description: Write families of quantum circuits in Python, and know what they cost.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - tutorial.md
  - paper.md
  - coming-from.md
  - Manual:
      - language.md
      - dynamic.md
      - costs.md
      - estimates.md
      - algebras.md
      - inference.md
      - simulation.md
      - decomposition.md
      - optimisation.md
      - exporting.md
      - qir.md
      - formats.md
      - drawing.md
      - library.md
      - command.md
  - Look-up:
      - errors.md
      - reuse.md
      - json.md
      - limits.md
      - reference.md
      - benchmarks.md
  - Inside:
      - calculus.md
      - architecture.md
