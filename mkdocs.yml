site_name: aspprice
strict: true
hooks: [scripts/manual_hooks.py]
watch: [README.md, aspprice, gcp]

theme:
  name: readthedocs
  highlightjs: false # It would be loaded from another host.

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_section_style: list
            members: false
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_root_members_full_path: false
            show_source: false

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Overview: index.md
  - Start: [choosing.md, tutorial.md, concepts.md, migrating.md]
  - Solve a file: [commands.md, models.md, coloring.md, proofs.md, cutting.md, routing.md, standalone.md, formats.md]
  - Embed the pricer: [embedding.md, columns.md]
  - Run experiments: [research.md, experiments.md, training.md, findings.md, benchmarks.md]
  - Reference:
      - api.md
      - reference/solvers.md
      - reference/pricer.md
      - reference/settings.md
      - reference/files.md
      - reference/limits.md
  - Change the code: [architecture.md, recipes.md]
