-- Quarto's own pass over a notebook or page gives this page, which catchrule then replaces with the report.
function Pandoc(doc)
  doc.blocks = { pandoc.Para("This page was not published. The terminal says why.") }
  return doc
end
