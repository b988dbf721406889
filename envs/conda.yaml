# For a cluster whose own Python is older than 3.11. From the project's root:
#   conda env create --file envs/conda.yaml && conda activate podplan
# Conda supplies Python; the libraries are the pinned ones that `make install` takes.
name: podplan
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e ..
