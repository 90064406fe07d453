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

// A short table stays whole. A long one breaks across pages and repeats its header.
#let data-table(columns, size: 9.5pt, header-rows: 1, ..rows) = {
  set text(size: size, hyphenate: false)
  set par(justify: false, leading: 0.45em)
  show: breaking-long-words.with(25)
  show table.cell: cell => if cell.y < header-rows { strong(cell) } else { cell }
  let cells = table(
    columns: columns.map(column => column.first()),
    align: (x, y) => columns.at(x).last() + if y < header-rows { bottom } else { top },
    inset: (x: 0.45em, y: 0.42em),
    fill: (x, y) => if y < header-rows { rgb("e6ebf0") },
    stroke: (x, y) => (top: if y == 0 { 0.8pt + accent } else { hairline }, bottom: hairline),
    table.header(..rows.pos().slice(0, header-rows).flatten()),
    ..rows.pos().slice(header-rows).flatten().map(cell => {
      let fields = cell.fields()
      let body = fields.remove("body")
      table.cell(..fields, breakable: false, body)
    }),
  )
  context {
    let area = text-area()
    let long = measure(cells, width: area.width).height > 0.3 * area.height
    block(breakable: long, width: 100%, below: 1.5em, cells)
  }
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

// Set around a figure that opens a section, which would look empty if the figure floated away.
#let opens-section = state("opens-section", false)

// A figure stays where it is written, unless it is tall enough to leave a large gap there.
// Then it floats, and what follows fills the page.
#let figure-float(float) = context {
  let area = text-area()
  let height = measure(float.body, width: area.width).height
  let picture = if height > 0.85 * area.height {
    block(width: 0.85 * area.height / height * 100%, float.body)
  } else { float.body }
  let whole = block(breakable: false, width: 100%, above: 1.2em, below: 1.3em, {
    align(center, picture)
    block(above: 0.6em, width: 100%, caption-of(float))
  })
  place.flush()
  let tall = height > area.height * if opens-section.get() { 0.5 } else { 0.36 }
  if tall { place(auto, float: true, clearance: 1.4em, whole) } else { whole }
}

#let contents() = block(breakable: false, above: 1.6em, width: 100%, {
  block(below: 0.7em, text(size: 12pt, weight: "bold", fill: accent)[Contents])
  set text(size: 9.5pt)
  show outline.entry.where(level: 1): set text(weight: "bold")
  let entries = outline(title: none, depth: 2, indent: 1.2em)
  context {
    let lines = query(heading.where(outlined: true)).filter(it => it.level <= 2).len()
    let pitch = measure[X].height + par.leading.to-absolute()
    block(height: (calc.ceil(lines / 2) + 0.3) * pitch, columns(2, gutter: 2em, entries))
  }
})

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

  title-block(title, subtitle, group, byline, issued, logo)
  body
}
