-- Numbers figures, tables, equations and sections, and resolves references to them, as Quarto does.

local NAMES = { fig = "Figure", tbl = "Table", eq = "Equation", sec = "Section" }
local numbers = {}
local counts = { fig = 0, tbl = 0, eq = 0 }
local sections = {}

local function kind_of(label)
  local kind = label:match("^(%l+)%-")
  return NAMES[kind] and kind
end

local function translate(meta)
  local keys = { fig = "title", tbl = "title", eq = "prefix", sec = "prefix" }
  for kind, key in pairs(keys) do
    NAMES[kind] = pandoc.utils.stringify(meta.words["crossref-" .. kind .. "-" .. key])
  end
end

local function count(label)
  local kind = kind_of(label)
  counts[kind] = counts[kind] + 1
  numbers[label] = tostring(counts[kind])
  return numbers[label]
end

local function named(label)
  return NAMES[kind_of(label)] .. "\u{a0}" .. numbers[label]
end

local function header(heading)
  if heading.classes:includes("unnumbered") then return end
  for level = 1, heading.level do sections[level] = sections[level] or 0 end
  sections = { table.unpack(sections, 1, heading.level) }
  sections[heading.level] = sections[heading.level] + 1
  numbers[heading.identifier] = table.concat(sections, ".")
end

local function typst_float(label, kind, body, caption)
  local opening = ('#figure(kind: "quarto-float-%s", supplement: "%s", caption: ['):format(kind, NAMES[kind])
  local head = { pandoc.RawInline("typst", opening) } .. caption .. { pandoc.RawInline("typst", "])[") }
  return pandoc.Blocks({ pandoc.Plain(head) }) .. body .. { pandoc.RawBlock("typst", "] <" .. label .. ">") }
end

-- A float is a labelled div whose last paragraph is its caption.
local function float(div)
  local label = div.identifier
  local body = div.content
  local kind = kind_of(label)
  if kind ~= "fig" and kind ~= "tbl" then return end
  count(label)
  local caption = #body > 1 and body[#body].t == "Para" and body:remove().content or pandoc.Inlines({})
  if FORMAT == "typst" then return typst_float(label, kind, body, caption) end
  caption = pandoc.Inlines({ pandoc.Str(named(label) .. ":"), pandoc.Space() }) .. caption
  local place = kind == "tbl" and 1 or #body + 1
  if FORMAT == "docx" then
    local style = kind == "tbl" and "Table Caption" or "Image Caption"
    local anchored = pandoc.Para(pandoc.Span(caption, { id = label }))
    body:insert(place, pandoc.Div(anchored, { ["custom-style"] = style }))
    return body
  end
  caption:insert(1, pandoc.RawInline("html", "<figcaption>"))
  caption:insert(pandoc.RawInline("html", "</figcaption>"))
  body:insert(place, pandoc.Plain(caption))
  body:insert(1, pandoc.RawBlock("html", '<figure id="' .. label .. '">'))
  body:insert(pandoc.RawBlock("html", "</figure>"))
  return body
end

local function equation(maths, label)
  local number = count(label)
  if FORMAT == "typst" then
    local opening = pandoc.RawInline("typst", '#math.equation(block: true, numbering: "(1)", [')
    return pandoc.Span({ opening, maths, pandoc.RawInline("typst", "])<" .. label .. ">") })
  end
  -- LibreOffice drops any other gap, and the number would read as a factor.
  local gap = FORMAT == "docx" and " \\text{" .. ("\u{a0}"):rep(8) .. "(%s)}" or " \\qquad(%s)"
  maths.text = maths.text .. gap:format(number)
  return pandoc.Span(maths, { id = label })
end

local function equations(inlines)
  for i = #inlines, 2, -1 do
    local label = inlines[i].t == "Str" and inlines[i].text:match("^{#(eq%-[%w_-]+)}$")
    local at = (inlines[i - 1].t == "Space" or inlines[i - 1].t == "SoftBreak") and i - 2 or i - 1
    if label and inlines[at] and inlines[at].t == "Math" then
      inlines[at] = pandoc.Span(inlines[at], { equation = label })
      inlines[i] = pandoc.Str("")
    end
  end
  return inlines
end

-- Going through every table's cells would take longer than all the rest.
local function blocks_with_equations(doc)
  doc.blocks = doc.blocks:map(function(block)
    local has_maths = false
    block:walk({ Math = function() has_maths = true end })
    return has_maths and block:walk({ Inlines = equations }) or block
  end)
  return doc
end

local function labelled_equation(span)
  if span.attributes.equation then return equation(span.content[1], span.attributes.equation) end
end

local function reference(cite)
  local links = pandoc.Inlines({})
  for _, citation in ipairs(cite.citations) do
    local label = citation.id
    if not kind_of(label) then return end
    if not numbers[label] then error("Unable to resolve crossref @" .. label) end
    if #links > 0 then links:extend({ pandoc.Str(","), pandoc.Space() }) end
    local words = citation.mode == "SuppressAuthor" and numbers[label] or named(label)
    links:insert(pandoc.Link(pandoc.Str(words), "#" .. label))
  end
  return links
end

return {
  { Meta = translate, Pandoc = blocks_with_equations },
  { Header = header, Div = float, Span = labelled_equation },
  { Cite = reference },
}
