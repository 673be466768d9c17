# For conda users: conda env create --file environment.yml && conda activate perfectq
# The workflow runs the checkout's own source. The notebooks and the tests import it, so for them
# go on with: pip install --no-deps --editable .
name: perfectq
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  # The library.
  - lazy-loader>=0.4
  - numba>=0.62.1
  - numpy>=2.2
  - openpyxl>=3.1.5
  - pandas>=2.2.3
  - polars>=2.2
  - python-calamine>=0.6
  - scipy>=1.17
  - threadpoolctl>=3.5
  - tqdm>=4.66
  # The workflow.
  - matplotlib>=3.10.7
  - snakemake>=9.11.6
  - statsmodels>=0.14
  # The notebooks.
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyter
  - jupyterlab>=4.3
  # The tests.
  - editables>=0.5
  - hatchling>=1.27
  - hypothesis>=6.120
  - mypy>=1.14
  - nbclient>=0.10
  - pytest>=8.3
  - pytest-xdist>=3.6
  - ruff>=0.9
  - pip
  - pip:
      - ciw>=3.2
      - import-linter>=2.18
