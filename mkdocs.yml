site_name: refmodel
site_description: An LMMSE turbo equalizer for FPGAs, with its models and benches
site_dir: build/site
use_directory_urls: false  # so that the site also opens from the disk

theme:
  name: material
  font: false  # the site loads nothing from another host
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [site.css]

nav:
  - Overview: index.md
  - Tutorials:
      - tutorial-vectors.md
      - tutorial-regression.md
      - tutorial-word-lengths.md
      - tutorial-board.md
      - tutorial-recording.md
      - tutorial-own-block.md
  - How-to guides:
      - scenarios.md
      - channels.md
      - unknown-channels.md
      - error-rates.md
      - word-lengths.md
      - speed.md
      - python.md
      - sizing.md
      - regression.md
      - boards.md
      - own-block.md
      - own-tools.md
      - cocotb.md
      - dumps.md
      - captures.md
      - recordings.md
      - waveforms.md
  - Reference:
      - commands.md
      - keys.md
      - calls.md
      - equalizers.md
      - formats.md
      - vectors.md
      - core.md
      - receiver.md
      - tracker.md
      - drivers.md
      - stages.md
      - glossary.md
      - CHANGELOG.md
  - Explanation:
      - architecture.md
      - methods.md
      - results.md
      - claims.md
      - CONTRIBUTING.md
not_in_nav: source/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks: [manual/hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [manual/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
