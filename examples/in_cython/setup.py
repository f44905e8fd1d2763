from Cython.Build import cythonize
from setuptools import Extension, setup

import restrap

gini = Extension("gini", ["gini.pyx"], include_dirs=[restrap.get_include()])
setup(ext_modules=cythonize([gini]))
