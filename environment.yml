# binder/environment.yml is a copy of environment.yml, since Git for Windows does not make links. Change both.
name: fishlib-course
channels:
  - conda-forge
dependencies:
  # Binder needs one version here: it reads a range as no version at all.
  - python=3.11
  - pip
  - pip:
      - defusedxml==0.7.1
      - ipykernel==7.4.0
      - ipython==9.19.1
      - ipywidgets==8.1.9
      - jupyterlab==4.7.0
      - matplotlib==3.11.2
      - mpmath==1.3.0
      - numpy==2.4.6
      - openpyxl==3.1.5
      - scipy==1.17.1
      - sympy==1.14.0
