// Lays out the document that pdf.py describes in data.json. Its strings are data, and never evaluated.
#let doc = json("data.json")
#let accent = rgb("#17406b")
#let grey = luma(95)
#let failure = rgb("#fbe3d4")
#let hairline = 0.25pt + luma(200)

#set document(title: doc.name + ", " + doc.edition, author: doc.author, description: doc.title)
#set text(font: ("Libertinus Serif", "New Computer Modern Math"), size: 10.5pt, lang: "en", region: "gb")
#set text(number-width: "tabular")
#set par(justify: true, leading: 0.6em, spacing: 1.15em)
#set page(
  paper: "a4",
  margin: (x: 62.5pt, top: 66pt, bottom: 62pt),
  header: align(center, text(8.5pt, weight: "bold", fill: rgb("#9a2f0b"), doc.mark)),
  footer: context text(8.5pt, fill: grey)[
    #doc.name, #doc.edition #h(1fr) Page #counter(page).display() of #counter(page).final().first()
  ],
)
#show heading: set text(fill: accent, hyphenate: false)
#show heading: set par(justify: false)
#show heading: set block(above: 1.5em, below: 0.85em)
#show heading.where(level: 1): set text(13.5pt)
#show heading.where(level: 2): set text(11.5pt)
#show heading.where(level: 3): set text(10.5pt)
#show heading.where(level: 4): set text(10.5pt, style: "italic", weight: "regular")
#show outline.entry: set block(above: 0.5em)

#let maths(node) = {
  let (kind, value, children) = node
  let parts = children.map(maths)
  let given(index) = if children.at(index) != ("row", "", ()) { parts.at(index) }
  if kind == "row" { parts.sum(default: []) }
  else if kind in ("variable", "operator") {
    if value.clusters().len() == 1 { [#symbol(value)] } else { [#value] }
  }
  else if kind == "number" { [#value] }
  else if kind == "upright" { math.class("normal", math.upright(value)) }
  else if kind == "function" { math.op(value) }
  else if kind == "space" { h(float(value) * 1em) }
  else if kind == "bold" { math.bold(parts.first()) }
  else if kind == "fraction" { math.frac(..parts) }
  else if kind == "stack" { math.vec(delim: none, ..parts) }
  else if kind == "root" { math.root(given(1), parts.first()) }
  else if kind == "scripts" { math.attach(math.scripts(parts.first()), b: given(1), t: given(2)) }
  else if kind == "limits" { math.attach(math.limits(parts.first(), inline: false), b: given(1), t: given(2)) }
  else if kind == "accent" {
    if value == "\u{305}" { math.overline(parts.first()) } else { math.accent(parts.first(), value) }
  }
  else if kind == "fenced" { math.lr(parts.sum()) }
  else if kind == "matrix" { math.mat(delim: none, align: left, ..children.map(row => row.at(2).map(maths))) }
}

#let run(item) = {
  if type(item) == str { return item }
  if "maths" in item { return math.equation(maths(item.maths)) }
  let body = if item.code { text(font: "DejaVu Sans Mono", size: 0.8em, item.text) } else { item.text }
  if item.italic { body = emph(body) }
  if item.bold { body = strong(body) }
  if item.script == "sub" { body = sub(typographic: false, size: 0.72em, body) }
  if item.script == "super" { body = super(typographic: false, size: 0.72em, body) }
  if item.url != "" { body = link(item.url, text(fill: accent, body)) }
  if item.target != "" { body = link(label(item.target), body) }
  body
}
#let runs(items) = items.map(item => [#run(item)]).sum(default: [])

#let anchor(item) = if item.name != none [#metadata(none)#label(item.anchor)]

#let caption(item, first: true) = if item.name != none {
  set text(9.5pt)
  [*#item.name#if not first [, continued].* #runs(item.caption)]
}

#let cell(item) = {
  if type(item) == str { item }
  else if item.failed { table.cell(fill: failure, strong(runs(item.runs))) }
  else if item.muted { text(fill: grey, runs(item.runs)) }
  else { runs(item.runs) }
}

// The body of a matrix whose columns each come as one text.
#let by-column(part, aligns) = {
  let (line-height, width) = (part.size * 1.17pt, part.widths.sum() * 1pt)
  let left-of(x) = part.widths.slice(0, x).sum(default: 0) * 1pt
  set text(top-edge: 0.84em, bottom-edge: -0.33em)
  set par(leading: 0pt)
  block(width: width, height: 2 * part.rows * line-height, {
    for (x, y) in part.failures {
      let shade = rect(width: part.widths.at(x) * 1pt, height: 2 * line-height, fill: failure)
      place(top + left, dx: left-of(x), dy: 2 * y * line-height, shade)
    }
    for y in range(1, part.rows) { place(top + left, dy: 2 * y * line-height, line(length: width, stroke: hairline)) }
    for (x, column) in part.columns.enumerate() {
      let body = align(aligns.at(x), runs(column))
      place(top + left, dx: left-of(x), box(width: part.widths.at(x) * 1pt, inset: (x: part.padding * 1pt), body))
    }
  })
}

// `title` and `notes` are repeated on each page, so neither is ever left there without a row.
#let panel(part, title, notes, start) = {
  set text(part.size * 1pt, top-edge: 0.78em, bottom-edge: -0.24em, hyphenate: false)
  set par(justify: false, leading: 0.06em)
  // The blanks that line up the decimal points. As characters, they would be trimmed from a line's end.
  show "\u{2007}": h(0.465em)
  let aligns = part.aligns.map(name => (left: left, right: right, center: center).at(name))
  let depth = part.head.len() + int(title != none)
  let across(body, ..style) = table.cell(colspan: aligns.len(), align: left, ..style, body)
  let remark(body, inset) = across(inset: (x: 0pt, ..inset), { set par(leading: 0.2em); body })
  let group(item) = table.cell(
    colspan: item.span,
    align: center,
    stroke: if item.runs != () { (bottom: 0.3pt) },
    runs(item.runs),
  )
  table(
    columns: part.widths.map(width => width * 1pt),
    align: aligns,
    inset: (x: part.padding * 1pt, y: if part.size < 8 { 1.1pt } else { 1.9pt }),
    stroke: if part.ruled and "cells" in part { (_, y) => if depth < y and y < depth + part.rows { (top: hairline) } },
    table.header(
      ..if title != none { (remark(title, (top: 0pt, bottom: 4pt)),) },
      table.hline(stroke: 0.7pt),
      ..if part.head.len() > 1 { part.head.first().map(group) },
      ..part.head.last().zip(aligns).map(((item, side)) => {
        table.cell(align: side + bottom, inset: (y: 3pt), runs(item.runs))
      }),
      table.hline(stroke: 0.4pt),
    ),
    ..if "columns" in part { (across(inset: 0pt, by-column(part, aligns)),) } else {
      part.cells.enumerate().map(((index, item)) => if index == 0 and start != none { [#start#cell(item)] } else { cell(item) })
    },
    table.hline(stroke: 0.7pt),
    ..if notes != () { (table.footer(remark(text(8pt, notes.join(" ")), (top: 4pt, bottom: 0pt))),) },
  )
}

#let show-table(item) = for (index, part) in item.panels.enumerate() {
  let title = caption(item, first: index == 0)
  let notes = if index == item.panels.len() - 1 { item.notes } else { () }
  let repeated = not part.together and part.widths.sum() > 300
  // The anchor of a long table is in its first cell, which is sure to be on its first page.
  let inside = repeated and index == 0 and item.name != none and part.rows > 0
  if inside {
    // `locate` would leave the first layout without a caption, and cost one more of the whole document.
    title = context caption(item, first: query(label(item.anchor)).all(at => at.location().page() == here().page()))
  }
  block(breakable: not part.together, above: 1.4em, below: 1.4em, width: 100%, {
    // A long table starts only where a few of its rows fit.
    if not part.together { block(breakable: false, height: 110pt, below: 0pt); v(-110pt) }
    block(sticky: true, above: 0pt, below: if repeated { 0pt } else { 0.6em }, {
      if index == 0 and not inside { anchor(item) }
      if not repeated { title }
    })
    block(above: if repeated { 0pt } else { 0.6em }, panel(part, if repeated { title }, notes, if inside { anchor(item) }))
  })
}

#let show-equation(item) = layout(page => {
  let body = math.equation(block: true, maths(item.node))
  let room = page.width - 56pt
  let width = measure(body).width
  if width > room { body = scale(room / width * 100%, reflow: true, box(width: width, body)) }
  grid(
    columns: (28pt, 1fr, 28pt),
    align: (left, center + horizon, right + horizon),
    [], body, if item.number != none [(#item.number)],
  )
})

#let show-paragraph(item) = {
  let body = runs(item.runs)
  if item.style == "code" { block(fill: luma(245), inset: 6pt, width: 100%, par(justify: false, body)) }
  else if item.style == "quote" { pad(x: 2em, emph(body)) }
  else if item.depth > 0 {
    let columns = ((item.depth - 1) * 1.6em, if item.style == "reference" { 2.2em } else { 1.6em }, 1fr)
    block(above: 0.7em, grid(columns: columns, [], item.marker, par(justify: false, body)))
  }
  else if item.leads { block(sticky: true, width: 100%, par(body)) }
  else { par(body) }
}

#let show-block(item) = {
  if item.kind == "heading" {
    let numbering = if item.number != "" { (..) => item.number + h(0.4em) }
    heading(level: item.level, numbering: numbering, outlined: item.number != "", bookmarked: true, item.text)
  }
  else if item.kind == "paragraph" { show-paragraph(item) }
  else if item.kind == "equation" { show-equation(item) }
  else if item.kind == "table" { show-table(item) }
  else {
    block(breakable: false, above: 1.2em, below: 1.2em, width: 100%, {
      anchor(item)
      align(center, image(item.file, width: item.width * 1pt))
      block(above: 0.5em, caption(item))
    })
  }
}

#let title(size) = {
  set par(justify: false, spacing: 0.8em)
  set text(hyphenate: false)
  par(text(size, weight: "bold", fill: accent, doc.name))
  if doc.title != "" { par(text(0.62 * size, doc.title)) }
  line(length: 100%, stroke: 0.8pt + accent)
  par(text(0.55 * size, weight: "bold", doc.edition))
  for line in doc.byline { par(runs(line)) }
}

#let listed(entry) = context {
  let target = label(entry.anchor)
  let cells = (entry.name, runs(entry.caption), align(right + bottom, str(locate(target).page())))
  block(above: 0.5em, link(target, grid(columns: (4.6em, 1fr, 1.8em), ..cells)))
}

#if doc.front == () { title(18pt) } else {
  title(22pt)
  for item in doc.front { show-block(item) }
  pagebreak()
  set text(9pt)
  set par(justify: false, leading: 0.4em)
  outline(title: "Contents", depth: 1)
  for part in doc.lists {
    heading(level: 2, outlined: false, part.title)
    part.entries.map(listed).join()
  }
}

#for (index, part) in doc.parts.enumerate() {
  if index > 0 or doc.front != () { pagebreak(weak: true) }
  set page(flipped: true, margin: (x: 43pt, top: 52pt, bottom: 46pt)) if part.landscape
  for item in part.blocks { show-block(item) }
}
