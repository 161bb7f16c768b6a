name: groundeffect
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy>=2.0
  - scipy>=1.13
  - pandas>=2.2
  - xarray>=2025.8
  - netcdf4>=1.7
  - dask-core>=2024.10
  - distributed>=2024.10
  - matplotlib-base>=3.9
  - numba>=0.60
  - jinja2>=3.1
  - loky>=3.4
  - tqdm>=4.66
  - filelock>=3.13
  - msgpack-python>=1.0
  - zarr>=3.0
  - h5py>=3.11
  - pytest>=8
  - pytest-xdist
  - hypothesis
  - mpmath
  - pypdf
  - pip
  - pip:
      - -e .
