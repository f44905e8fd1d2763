site_name: restrap
docs_dir: ../docs
site_dir: ../build/site
theme: readthedocs
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [../src]
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            filters: ["!^_"]
            merge_init_into_class: false
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Using it:
      - guide.md
      - functions.md
      - choosing.md
      - weights.md
      - comparing.md
      - experiments.md
      - surveys.md
      - regression.md
      - time-series.md
      - subsampling.md
      - models.md
      - failures.md
      - plots.md
      - switching.md
  - In production:
      - services.md
      - streams.md
      - dask.md
      - checkpoints.md
      - extending.md
      - embedding.md
      - platforms.md
      - reproducibility.md
  - Reference:
      - default.md
      - formulas.md
      - methods.md
      - coverage.md
      - speed.md
      - api.md
      - changes.md
      - architecture.md
