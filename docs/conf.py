"""Sphinx's settings. `make docs` builds the site."""

import re
from typing import Any

from sklearn_stylerank import __version__

project = "sklearn_stylerank"
release = __version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["examples", "templates"]
templates_path = ["templates"]

myst_enable_extensions = ["attrs_block", "deflist"]
myst_heading_anchors = 3

autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
# The methods that every estimator, tuple or exception has are described where they come from.
autosummary_context = {
    "inherited_without_docs": [
        *("get_params", "set_params", "set_output", "get_metadata_routing", "fit_predict"),
        *("count", "index"),
    ]
}
numpydoc_show_class_members = False
# The build fails if a parameter is not described, or if a described one does not exist.
numpydoc_validation_checks = {"PR01", "PR02", "PR07"}
numpydoc_validation_exclude = {
    # Users do not construct results.
    r"\.(Agreement|Category|Comparison|Copy|Departure|Duplicate|Evaluation|Excerpts|Explanation)$",
    r"\.(DistanceTest|Feature|PairTest|Passage|Ranking|SequenceFlow|Succession|Trials)$",
    r"\.(CopiedStretch|MetricComparison|NoteArrays)$",
}

sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "write_computation_times": False,
    "show_signature": False,
}

html_theme = "pydata_sphinx_theme"
html_title = f"{project} {release}"
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 5, "show_toc_level": 1}
html_sidebars = {"*": [], "gallery/*": ["sidebar-nav-bs"], "reference/*": ["sidebar-nav-bs"]}


def link_to_the_gallery(app: Any, page: str, source: list[str]) -> None:
    """In the repository a link leads to an example's script, and on the site to its page."""
    source[0] = re.sub(r"\]\(examples/(\w+)\.py\)", r"](gallery/\1.rst)", source[0])
    source[0] = source[0].replace("](examples/)", "](gallery/index.rst)")


def as_plain_text(app: Any, environment: Any, link: Any, text: Any) -> Any:
    """An inherited docstring links into scikit-learn's guide, which this site does not have."""
    return text if link["reftarget"] == "accuracy_score" else None


def setup(app: Any) -> None:
    app.connect("source-read", link_to_the_gallery)
    app.connect("missing-reference", as_plain_text)
