// The look of the PDF.

#let accent = rgb("17456b")
#let muted = rgb("4d5761")
#let hairline = 0.4pt + rgb("c3ccd5")
#let margin = (x: 2cm, top: 2.3cm, bottom: 2.1cm)

// Names that pandoc's output relies on.
#let horizontalrule = line(length: 100%, stroke: hairline)
#let divider() = horizontalrule
#let blockquote(body) = quote(block: true, body)

#let text-area() = (
  width: page.width - 2 * margin.x,
  height: page.height - margin.top - margin.bottom,
)

// A word too long for its column, such as a hash or a path, may break anywhere.
#let breaking-long-words(limit, body) = {
  show regex("[^\\s-]{" + str(limit) + ",}"): word => word.text.clusters().map(box).join()
  body
}

// A table may break across pages. It repeats its header, and leaves three rows on either side.
#let data-table(columns, size: 9.5pt, header-rows: 1, ..rows) = context {
  set text(size: size, hyphenate: false)
  set par(justify: false, leading: 0.45em)
  show: breaking-long-words.with(25)
  show table.cell: cell => if cell.y < header-rows and cell.x < columns.len() { strong(cell) } else { cell }
  // Rows are tied together by a cell that spans them, in a last column of no width.
  let tied(group, note: none) = {
    let tie = table.cell(rowspan: group.len(), breakable: false, inset: 0pt, note)
    group.enumerate().map(((i, row)) => if i == 0 { (..row, tie) } else { row })
  }
  let (head, body) = (rows.pos().slice(0, header-rows), rows.pos().slice(header-rows))
  let start = here()
  let continued = context if here().page() > start.page() {
    place(top + right, dy: -1.1em, box(width: 10em, align(right, text(fill: muted)[_Table continued_])))
  }
  let grouped(groups) = table(
    columns: (..columns.map(column => column.first()), 0pt),
    align: (x, y) => columns.at(x, default: (left,)).last() + if y < header-rows { bottom } else { top },
    fill: (x, y) => if y < header-rows { rgb("e6ebf0") },
    stroke: (x, y) => (top: if y == 0 { 0.8pt + accent } else { hairline }, bottom: hairline),
    table.header(..tied(head, note: continued).flatten()),
    ..groups.map(tied).flatten(),
  )
  let (ends, middle) = ((body,), ())
  if body.len() > 5 { (ends, middle) = ((body.slice(0, 3), body.slice(-3)), body.slice(3, -3)) }
  let area = text-area()
  let wordy = measure(grouped(ends), width: area.width).height > 0.4 * area.height
  let groups = if wordy { body.chunks(1) } else { (ends.first(), ..middle.chunks(1), ..ends.slice(1)) }
  block(width: 100%, below: 1.5em, grouped(groups))
}

#let caption-of(float) = if float.caption != none {
  set text(size: 9.5pt)
  set par(justify: false, leading: 0.5em)
  let number = context float.counter.display(float.numbering)
  align(left)[#text(fill: accent, weight: "bold")[#float.supplement #number:] #float.caption.body]
}

#let table-float(float) = {
  block(sticky: true, above: 1.3em, below: 0.6em, width: 100%, caption-of(float))
  float.body
}

// A figure stays where it is written if there is room. Otherwise it heads the next page, and what
// follows fills this one. Typst's previous pass tells which: a float that fits stays on its page.
#let figure-float(float, may-move: true) = context {
  let area = text-area()
  let height = measure(float.body, width: area.width).height
  let picture = if height > 0.85 * area.height {
    block(width: 0.85 * area.height / height * 100%, float.body)
  } else { float.body }
  let whole = block(breakable: false, width: 100%, above: 1.2em, below: 1.3em, {
    [#metadata(par.leading)<figure-lands>]
    align(center, picture)
    block(above: 0.6em, width: 100%, caption-of(float))
  })
  if not may-move { return whole }
  [#block(height: 0pt, above: 0pt, below: 0pt)[#metadata(par.leading)<figure-written>]]
  let page-of(mark) = {
    let found = query(selector(mark).after(here())).at(0, default: none)
    // A pass with other spacing says nothing about this one.
    if found != none and found.value == par.leading { found.location().page() }
  }
  if page-of(<figure-lands>) != none and page-of(<figure-lands>) == page-of(<figure-written>) { whole } else {
    place(top, float: true, clearance: 2.2em, whole)
  }
}

#let pinned(body) = {
  show figure.where(kind: "quarto-float-fig"): figure-float.with(may-move: false)
  body
}

#let contents(lines) = block(breakable: false, above: 1.6em, width: 100%, {
  block(below: 0.7em, text(size: 12pt, weight: "bold", fill: accent)[Contents])
  set text(size: 9.5pt)
  show outline.entry.where(level: 1): set text(weight: "bold")
  let entries = outline(title: none, depth: 2, indent: 1.2em)
  context {
    let pitch = measure[X].height + par.leading.to-absolute()
    block(height: (calc.ceil(lines / 2) + 0.3) * pitch, columns(2, gutter: 2em, entries))
  }
})

// If the first pass leaves only a scrap on the last page, later ones are set closer to take it in.
#let without-scrap(body) = context {
  let scrap = query(<report-ends>).any(mark => {
    let end = mark.location().position()
    mark.value or (end.y - margin.top) / text-area().height < calc.min(0.5, 0.07 * (end.page - 1))
  })
  set page(margin: margin + (top: 2.1cm, bottom: 1.8cm)) if scrap
  set par(leading: 0.53em, spacing: 0.85em) if scrap
  set table(inset: (x: 0.45em, y: if scrap { 0.34em } else { 0.42em }))
  body
  place.flush()
  place[#metadata(scrap)<report-ends>]
}

#let title-block(title, subtitle, group, byline, issued, logo) = {
  set par(justify: false)
  set text(hyphenate: false)
  let credits = (byline, issued).filter(part => part != none).join([ #h(0.3em)·#h(0.3em) ])
  let lines = (
    if group != none { text(size: 10.5pt, weight: "bold", fill: muted, group) },
    par(leading: 0.4em, text(size: 22pt, weight: "bold", fill: accent, title)),
    if subtitle != none { text(size: 12.5pt, subtitle) },
    if credits != none { text(size: 10pt, fill: muted, credits) },
  )
  block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 0.9em), below: 1.2em, grid(
    columns: (1fr, auto),
    align: horizon,
    stack(spacing: 0.9em, ..lines.filter(line => line != none)),
    if logo != none { pad(left: 1em, box(width: 3.4cm, height: 2cm, logo)) },
  ))
}

#let report(
  title: none, title-string: none, subtitle: none, group: none, byline: none, issued: none,
  logo: none, paper: "a4", lang: "en", numbered: true, body,
) = {
  // Without a date, the same report gives the same bytes.
  set document(title: title-string, date: none)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: lang)
  set par(justify: true, leading: 0.58em, spacing: 0.95em)
  set page(
    paper: paper,
    margin: margin,
    header: context if here().page() > 1 {
      set text(size: 8.5pt, fill: muted)
      set par(justify: false)
      block(stroke: (bottom: hairline), inset: (bottom: 0.5em), grid(
        columns: (1fr, 1fr), gutter: 2em, align: (left + bottom, right + bottom),
        title, if group != none { group } else { subtitle },
      ))
    },
    footer: context {
      set text(size: 8.5pt, fill: muted)
      issued
      h(1fr)
      [Page #counter(page).display() of #counter(page).final().first()]
    },
  )
  set heading(numbering: if numbered { "1.1" })
  show heading: set text(fill: accent, hyphenate: false)
  show heading: set par(justify: false)
  show heading: set block(above: 1.4em, below: 0.75em)
  show heading.where(level: 1): set text(size: 14pt)
  show heading.where(level: 2): set text(size: 11.5pt)
  show link: set text(fill: accent)
  show ref: set text(fill: accent)
  show raw: set text(size: 1.05em)
  show raw: breaking-long-words.with(40)
  show figure: set block(breakable: true)
  show figure.where(kind: "quarto-float-tbl"): table-float
  show figure.where(kind: "quarto-float-fig"): figure-float

  show: without-scrap

  title-block(title, subtitle, group, byline, issued, logo)
  body
}
