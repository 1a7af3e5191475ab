"""Sphinx's settings for the Python reference, which `./dev docs` builds."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "src/python"))

project = "srscale"
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "py:obj"
add_module_names = False
# Quotes in a docstring are those of Python strings, and must survive being copied.
smartquotes = False

# The docstrings are all in the Python sources, so the compiled part need not be built.
autodoc_mock_imports = ["srscale._core"]
autodoc_member_order = "bysource"
# The docstrings give each array's shape, which says more than its annotation.
autodoc_typehints = "none"
# One entry may describe several names, as in "c, f".
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme = "furo"
html_title = "srscale reference"
html_show_copyright = False
html_copy_source = False
