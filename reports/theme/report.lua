-- The theme's filter, which both engines run: tables, pictures and the title block in each format.

local SHADES = {
  ["1"] = "EAF2F9", ["2"] = "D0E3F2", ["3"] = "B0D0E9", ["4"] = "8FBBDE",
  ["-1"] = "FEF3D9", ["-2"] = "FDE0B9", ["-3"] = "F9C79F", ["-4"] = "F2AB82",
}
local HEADER_FILL = "E6EBF0"
local TEXT_WIDTH, TABLE_TYPE = 482, 9.5 -- points
local HTML, TYPST = FORMAT:match("html"), FORMAT == "typst"
local stringify = pandoc.utils.stringify

local function typst(code) return pandoc.RawInline("typst", code) end

local function quoted(words) return '"' .. words:gsub('[\\"]', "\\%0") .. '"' end

local function rows_of(tbl)
  local rows = pandoc.List(tbl.head.rows):clone()
  for _, body in ipairs(tbl.bodies) do rows:extend(body.body) end
  return rows
end

-- Markdown has no attributes for a cell, so they come on a span that fills it.
local function take_marks(cell)
  local marks = {}
  cell.contents = cell.contents:walk({
    Span = function(span)
      if not span.classes:includes("cell-marks") then return end
      for key, value in pairs(span.attributes) do marks[key] = value end
      return span.content
    end,
  })
  return marks
end

-- Each column's share of the page, and a size of type at which the longest words all fit.
local function fit(rows, marks, columns, widths)
  local least, wanted, total_least, total_wanted = {}, {}, 0, 0
  for c = 1, columns do
    local longest_word, longest = 1, 1
    for r, row in ipairs(rows) do
      local words = row.cells[c] and stringify(row.cells[c].contents) or ""
      local weight = r == 1 and 1.1 or 1
      for word in words:gmatch("[^ ]+") do
        longest_word = math.max(longest_word, weight * math.min(utf8.len(word), 24))
      end
      -- A column name may take two lines, but a short cell such as "12 300" or a verdict must not.
      longest = math.max(longest, utf8.len(words) * (r == 1 and 0.65 or 1))
      if r > 1 and utf8.len(words) <= 10 then longest_word = math.max(longest_word, utf8.len(words)) end
      if marks[r][c] and marks[r][c].risk then longest_word = math.max(longest_word, 0.9 * utf8.len(words)) end
    end
    least[c] = longest_word * 0.5 + 1.1
    wanted[c] = widths[c] or math.max(least[c], math.min(longest, 90) * 0.47 + 1.1)
    total_least, total_wanted = total_least + least[c], total_wanted + wanted[c]
  end
  local size = math.min(TABLE_TYPE, TEXT_WIDTH / total_least)
  local room, lacking, shares = TEXT_WIDTH / size, 0, {}
  for c = 1, columns do
    wanted[c] = math.max(1e-6, wanted[c] * math.max(room / total_wanted, widths[c] and 0 or 1) - least[c])
    lacking = lacking + wanted[c]
  end
  for c = 1, columns do shares[c] = (least[c] + (room - total_least) * wanted[c] / lacking) / room end
  return shares, size
end

local function typst_table(tbl, rows, marks, shares, size)
  local sides, columns = { AlignRight = "right", AlignCenter = "center" }, {}
  for c, spec in ipairs(tbl.colspecs) do
    columns[c] = ("(%.4ffr, %s),"):format(shares[c], sides[spec[1]] or "left")
  end
  local opening = "#data-table((%s), size: %.2fpt, header-rows: %d,\n"
  local code = pandoc.Inlines({ typst(opening:format(table.concat(columns), size, #tbl.head.rows)) })
  for r, row in ipairs(rows) do
    code:insert(typst("("))
    for c, cell in ipairs(row.cells) do
      local shade = SHADES[marks[r][c].shade]
      local fill = shade and ('fill: rgb("%s"), '):format(shade) or ""
      code:insert(typst(("table.cell(%scolspan: %d, rowspan: %d)["):format(fill, cell.col_span, cell.row_span)))
      code:extend(pandoc.utils.blocks_to_inlines(cell.contents))
      code:insert(typst("],"))
    end
    code:insert(typst("),\n"))
  end
  code:insert(typst(")"))
  return pandoc.Plain(code)
end

local function html_table(tbl, rows, marks, shares)
  for r, row in ipairs(rows) do
    row.attributes.style = nil
    for c, cell in ipairs(row.cells) do
      for _, key in ipairs({ "shade", "sort", "risk", "se", "judged", "sortable", "threshold" }) do
        cell.attributes["data-" .. key] = marks[r][c][key]
      end
      if #stringify(cell.contents) <= 17 and r > #tbl.head.rows then cell.classes:insert("short") end
      if r <= #tbl.head.rows and stringify(cell.contents) == "" then
        cell.contents = { pandoc.Plain(pandoc.Span("Column " .. c, { class = "unseen" })) }
      end
    end
  end
  for c, spec in ipairs(tbl.colspecs) do tbl.colspecs[c] = { spec[1], shares[c] } end
  -- A table that is wider than a phone scrolls sideways, by keyboard too.
  local opening = '<div class="scroller" tabindex="0" role="group" aria-label="Table">'
  return pandoc.Div({ pandoc.RawBlock("html", opening), tbl, pandoc.RawBlock("html", "</div>") })
end

local function word_table(tbl, rows, marks, shares, size)
  for r, row in ipairs(rows) do
    for c, cell in ipairs(row.cells) do
      local fill = r <= #tbl.head.rows and HEADER_FILL or SHADES[marks[r][c].shade]
      if #cell.contents == 0 then cell.contents = pandoc.Blocks({ pandoc.Plain("\u{a0}") }) end
      if size < 8 then
        local words = pandoc.Para(pandoc.utils.blocks_to_inlines(cell.contents))
        cell.contents = pandoc.Blocks({ pandoc.Div(words, { ["custom-style"] = "Crowded" }) })
      end
      if fill then cell.contents:insert(1, pandoc.RawBlock("openxml", "<!--shade " .. fill .. "-->")) end
    end
  end
  for c, spec in ipairs(tbl.colspecs) do tbl.colspecs[c] = { spec[1], shares[c] } end
  return tbl
end

local function styled_table(tbl)
  local rows, marks, widths = rows_of(tbl), {}, {}
  if #rows == 0 then return end
  for r, row in ipairs(rows) do marks[r] = pandoc.List(row.cells):map(take_marks) end
  for width in (marks[1][1].widths or ""):gmatch("[^,]+") do widths[#widths + 1] = tonumber(width) end
  local write = TYPST and typst_table or HTML and html_table or word_table
  return write(tbl, rows, marks, fit(rows, marks, #tbl.colspecs, widths))
end

-- `: Caption {#tbl-x}` and `![Caption](file){#fig-x}` become divs that end with their caption.
local function table_as_div(tbl)
  local caption, label = pandoc.utils.blocks_to_inlines(tbl.caption.long), tbl.identifier
  if #caption == 0 then return end
  local written = stringify(caption[#caption]):match("^{#(tbl%-[%w_-]+)}$")
  if written then caption:remove() end
  tbl.caption, tbl.identifier = { long = {} }, ""
  return pandoc.Div({ tbl, pandoc.Para(caption) }, { id = written or label })
end

local function figure_as_div(figure)
  local picture = pandoc.Para(pandoc.utils.blocks_to_inlines(figure.content))
  local caption = pandoc.Para(pandoc.utils.blocks_to_inlines(figure.caption.long))
  return pandoc.Div({ picture, caption }, { id = figure.identifier })
end

-- A cell's HTML output, such as a bare DataFrame, would otherwise vanish from the PDF.
local function html_output(block)
  if block.classes:includes("html-output") then return pandoc.read(block.text, "html-native_divs").blocks end
end

local function picture(image)
  local alt = image.attributes["fig-alt"] or stringify(image.caption)
  image.attributes["fig-alt"] = nil
  if TYPST then
    local width = (image.attributes.width or ""):match("^[%d.]+[%%cmin]+$") or "auto"
    return typst(("#box(image(%s, alt: %s, width: %s))"):format(quoted(image.src), quoted(alt), width))
  end
  if HTML then image.attributes.alt = alt else image.src = image.src:gsub("%.svg$", ".svg.png") end
  image.caption = HTML and {} or { pandoc.Str(alt) }
  -- On its own in a paragraph, Quarto would print the alt text as a caption.
  return HTML and image or { image, pandoc.Str("") }
end

local function verbatim(span)
  if not span.classes:includes("verbatim") then return end
  if TYPST then return typst("#raw(" .. quoted(stringify(span)) .. ");") end
  if not HTML then return pandoc.Span(span.content, { ["custom-style"] = "Verbatim Char" }) end
end

-- Pandoc leaves some of Typst's markup alive in plain words, as in "1. " or "--".
local function literal(word)
  local text = word.text
  if TYPST and (text:match("^%d+%.$") or text:match("^[-+=/(.;]") or text:match("%-[-?]") or text:match("%.%.")) then
    return typst("#" .. quoted(text) .. ";")
  end
end

-- Older pandocs box such a heading, which lets it be stranded at the foot of a page.
local function unlisted_heading(heading)
  if not (TYPST and heading.classes:includes("unlisted") and heading.classes:includes("unnumbered")) then return end
  local opening = typst(("#heading(level: %d, numbering: none, outlined: false)["):format(heading.level))
  return pandoc.Plain({ opening } .. heading.content .. { typst("]") })
end

local function downloads(div)
  if div.classes:includes("downloads") and not HTML then return {} end
end

local function word_title_block(doc)
  local lines = pandoc.Blocks({})
  for _, key in ipairs({ "group", "byline", "issued" }) do
    if doc.meta[key] then lines:insert(pandoc.Para(doc.meta[key])) end
  end
  if doc.meta.emblem then
    lines:insert(pandoc.Para(pandoc.Image("Logo", stringify(doc.meta.emblem), "", { height = "1.5cm" })))
  end
  doc.blocks:insert(1, pandoc.Div(lines, { ["custom-style"] = "Author" }))
end

local function contents_after_first_section(doc)
  local sections = 0
  for i, block in ipairs(doc.blocks) do
    if block.t == "Header" and block.level == 1 then sections = sections + 1 end
    if sections == 2 then return doc.blocks:insert(i, pandoc.RawBlock("typst", "#contents()")) end
  end
end

local function mark_opening_figures(blocks)
  for i = #blocks, 2, -1 do
    if blocks[i - 1].t == "Header" and blocks[i].t == "Div" and blocks[i].identifier:match("^fig%-") then
      blocks:insert(i + 1, pandoc.RawBlock("typst", "#opens-section.update(false)"))
      blocks:insert(i, pandoc.RawBlock("typst", "#opens-section.update(true)"))
    end
  end
end

local function document(doc)
  if TYPST then
    mark_opening_figures(doc.blocks)
    contents_after_first_section(doc)
    doc.meta["title-string"] = pandoc.Inlines({ typst(quoted(stringify(doc.meta.title or ""))) })
    if doc.meta.emblem then doc.meta.emblem = pandoc.Inlines({ typst(quoted(stringify(doc.meta.emblem))) }) end
  elseif HTML then
    local rules = pandoc.List({})
    for level, colour in pairs(SHADES) do rules:insert(('[data-shade="%s"]{background:#%s}'):format(level, colour)) end
    rules:sort()
    doc.meta["shade-rules"] = pandoc.Inlines({ pandoc.RawInline("html", table.concat(rules)) })
    doc.meta["tab-title"] = pandoc.Inlines({ pandoc.Str(stringify(doc.meta.title or "Report")) })
  else
    word_title_block(doc)
  end
  return doc
end

return {
  { CodeBlock = html_output, Div = downloads },
  { Pandoc = document },
  { Table = table_as_div, Figure = figure_as_div },
  { Table = styled_table },
  { Image = picture, Span = verbatim, Header = unlisted_heading },
  { Str = literal },
}
