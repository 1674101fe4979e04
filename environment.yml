# conda env create -f environment.yml, from this folder. A test keeps it in step with pyproject.toml.
name: mathelp
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - arviz-stats>=0.8
  - cloudpickle>=3
  - emcee>=3.1.6
  - ipywidgets>=8.1
  - matplotlib-base>=3.10
  - numpy>=2.0
  - openpyxl>=3.1
  - scipy>=1.15
  - tqdm>=4.66
  - pip
  - pip:
      - . # brings JupyterLab too, since a conda mirror may lack the version that the sliders need
