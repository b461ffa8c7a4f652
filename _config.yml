title: "Bagging of Density Estimators: an executable companion"
author: the bagdens developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "_ext", "bagdens", "benchmarks", "library", "notebooks", "replaced", "tests"]

# "student" keeps the solutions out of all that is built, run or installed from here.
edition: full
# Parts of _toc.yml, by their captions, that the PDF leaves out.
parts_not_in_pdf: [Manual]

# For the clone line, and the source, Colab and Binder links. The default is the
# `origin` remote, if it is on a public host.
# repository:
#   url: https://HOST/OWNER/NAME

# For plain `jupyter-book build .`. `bagdens build` executes with papermill instead.
execute:
  execute_notebooks: force
  timeout: -1
  stderr_output: remove

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

bibtex_bibfiles: [chapters/references.bib]

latex:
  use_jupyterbook_latex: false

sphinx:
  config:
    # The whole list, since Jupyter Book's own includes scripts from other hosts.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx.ext.autodoc
      - sphinx.ext.mathjax
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
      - bagdens_builder.extension
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: round
    default_role: literal
    html_theme_options:
      extra_footer: An independent companion, neither written nor endorsed by the paper's authors.
      home_page_in_toc: true
      navbar_persistent: []
      search_bar_text: Search this book
    math_numfig: true
    myst_heading_anchors: 3
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    numfig_format: {figure: "Figure %s", table: "Table %s"}
    togglebutton_open_on_print: false
