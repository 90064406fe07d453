# Only for Quarto's own pass over the pages, which catchrule then replaces. Settings go in _quarto.yml.
format: html
execute: {enabled: false}
filters:
  - {path: reports/theme/placeholder.lua, at: pre-ast}
