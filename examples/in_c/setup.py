from setuptools import Extension, setup

import restrap

setup(ext_modules=[Extension("latency", ["latency.c"], include_dirs=[restrap.get_include()])])
