# The manual as a site, which Zensical builds: python -m zensical build --strict
site_name: track-planner
site_description: Railway track maintenance plans of least life-cycle cost, with a proven gap
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

theme:
  name: material
  font: false  # the pages load nothing from elsewhere
  features: [navigation.sections, navigation.tabs, navigation.footer, content.code.copy, search.highlight]

plugins:
  - search: {lang: [en, ja]}

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
  - docs.mathematics:MathML

nav:
  - Getting started:
      - index.md
      - tutorial.md
      - 日本語クイックスタート: quick-start-ja.md
      - glossary.md
  - How to:
      - Describe your track:
          - importing.md
          - reading.md
          - workbook.md
          - backtest.md
      - Plan:
          - workbench.md
          - yearly.md
          - networks.md
      - Question and present a plan:
          - studies.md
          - replay.md
          - report.md
          - map.md
      - Study one question:
          - cycle.md
          - gauge.md
          - risk.md
          - lcc.md
          - quake.md
          - yard.md
  - The model:
      - model.md
      - presets.md
      - validation.md
      - bibliography.md
  - Reference:
      - commands.md
      - instance.md
      - plan.md
      - api.md
      - limits.md
  - For developers:
      - architecture.md
      - solver.md
      - performance.md
