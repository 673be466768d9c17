# For conda users: conda env create --file environment.yml && conda activate perfectq
# The workflow runs the checkout's own source. To import it elsewhere: pip install --no-deps -e .
name: perfectq
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - lazy-loader>=0.4
  - matplotlib>=3.10
  - numba>=0.68
  - numpy>=2.2
  - openpyxl>=3.1
  - pandas>=2.2
  - scipy>=1.17
  - snakemake>=9.10
  - statsmodels>=0.14
  - tqdm>=4.66
