project = "pywt_continuous"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
default_role = "code"
autodoc_mock_imports = ["torch"]
