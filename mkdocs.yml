# The manual as a site of its own: `mkdocs build`. The portal serves the same pages, by the same `nav`, at /manual/.
site_name: KC Portal
strict: true
theme:
  name: readthedocs
  highlightjs: false  # it would load from another host
hooks: [scripts/manual_hooks.py]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }

nav:
  - Start:
      - Overview: index.md
      - Concepts: concepts.md
      - A first comparison: tutorials/first-comparison.md
      - In a notebook: tutorials/notebook.md
  - Guides:
      - Participants: guides/participant.md
      - Worksheets: worksheets.md
      - Setting up: guides/pilot-setup.md
      - Results and review desk: review-desk.md
      - Drafts: guides/pilot.md
      - The report: report.md
      - Tables and graphs: tables-and-graphs.md
      - Reviewers: guides/reviewer.md
  - Methods:
      - Stages and uncertainty: methods/README.md
      - Designs: methods/designs.md
      - Instruments: methods/instruments.md
      - Stability: methods/stability.md
      - Combining: methods/combining.md
      - Reference value: methods/reference-value.md
      - Linking: methods/linking.md
      - Incomplete data: methods/incomplete-data.md
      - Validation: validation.md
      - Bibliography: bibliography.md
  - Reference:
      - comparison.toml: comparison-toml.md
      - Settings: reference/settings.md
      - Commands: commands.md
      - REST API: api.md
      - Python: reference/python.md
      - Archives: archive.md
      - Glossary: glossary.md
  - Hosting:
      - Operator's guide: operator.md
      - Upgrading: upgrading.md
      - Threat model: threat-model.md
      - Performance: performance.md
  - Development:
      - Architecture: architecture.md
