# `make site` gathers the README, the pages and the notebooks in build/manual, and builds from there.
site_name: mpb-bench
# The one place for the repository's address. Without it, the site names none.
repo_url: !ENV REPOSITORY_URL
edit_uri: ""
docs_dir: build/manual
use_directory_urls: false
strict: true
not_in_nav: /networks/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: material/weather-night, name: Dark theme }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: material/weather-sunny, name: Light theme }
extra:
  polyfills: [iframe-worker.js]
extra_css: [tables.css]
extra_javascript: [sorting.js]
plugins:
  - search:
      # A single hyphen stays, so that an option such as --time-limit is one word.
      separator: '(?:[\s.,:=()\[\]"`/]|--)+'
  - offline
markdown_extensions: [pymdownx.superfences, tables, toc]
nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - Using it:
      - writing-solvers.md
      - running.md
      - studies.md
      - analysis.md
      - clusters.md
      - formats.md
      - variants.md
      - problems.md
      - protocols.md
      - kernels.md
      - programs.md
  - The challenge:
      - challenge.md
      - challenge-small.md
      - challenge-medium.md
      - challenge-large.md
  - Background:
      - sets.md
      - algorithms.md
      - exact.md
      - proofs.md
      - paper.md
      - performance.md
  - Notebooks:
      - notebooks/1-reproduce-the-paper.md
      - notebooks/2-write-a-solver.md
      - notebooks/3-analyse-results.md
      - notebooks/4-plan-a-deployment.md
      - notebooks/5-bring-your-own-problem.md
  - The code:
      - commands.md
      - reference.md
      - architecture.md
      - contributing.md
      - CHANGELOG.md
