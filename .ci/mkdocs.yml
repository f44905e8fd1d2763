site_name: restrap
docs_dir: ../docs
site_dir: ../build/site
theme: readthedocs
extra_css: [style.css]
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
  - Start: index.md
  - tutorial.md
  - Worked examples:
      - how-to/ab-test.md
      - how-to/best-model.md
      - how-to/survey.md
      - how-to/few-clusters.md
      - how-to/forecast.md
      - how-to/service.md
      - how-to/dask.md
      - how-to/switching.md
  - Explanations:
      - topics/data.md
      - topics/functions.md
      - topics/choosing.md
      - topics/default.md
      - topics/failures.md
      - topics/weights.md
      - topics/designs.md
      - topics/surveys.md
      - topics/many-numbers.md
      - topics/regression.md
      - topics/time-series.md
      - topics/subsampling.md
      - topics/models.md
  - In production:
      - production/runtime.md
      - production/streams.md
      - production/checkpoints.md
      - production/reproducibility.md
      - production/extending.md
      - production/embedding.md
      - platforms.md
  - Reference:
      - reference/methods.md
      - reference/formulas.md
      - reference/plots.md
      - reference/coverage.md
      - reference/speed.md
      - reference/changes.md
      - architecture.md
  - API:
      - api/bootstrap.md
      - api/schemes.md
      - api/series.md
      - api/statistics.md
      - api/tests.md
      - api/regression.md
      - api/jackknife.md
      - api/plots.md
      - api/compat.md
      - api/tools.md
