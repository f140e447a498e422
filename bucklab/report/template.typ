// Lays out a Document (document.py). Its text arrives as JSON strings, which typst never reads as markup.
#let doc = json(bytes(sys.inputs.content))
#let (ink, grey, rule, alert) = (rgb("#17365d"), luma(85), luma(200), rgb("#a33b00"))

#set document(title: doc.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans", "IPAexGothic"), size: 10.5pt, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set heading(numbering: "1")
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 22mm, bottom: 20mm),
  header: align(right, doc.stamps.map(stamp => box(
    stroke: 0.7pt + alert, inset: (x: 5pt, y: 3.5pt), text(9pt, alert, weight: "bold", upper(stamp)),
  )).join(h(4pt))),
  footer: context text(8.5pt, grey, grid(
    columns: (1fr, auto), gutter: 1em, doc.footer, counter(page).display("1 / 1", both: true),
  )),
)
#show heading: set text(13pt, ink)
#show heading: set block(above: 1.5em, below: 0.8em)
// A very long word may break anywhere, or it would run out of its cell.
#show regex("[!-~]{36,}"): word => word.text.clusters().map(box).join()

#let caption(kind, item) = text(9.5pt)[*#kind #item.number.* #item.caption]

#let facts(b) = {
  let pairs = b.pairs.map(((name, value)) => (text(grey, name), value))
  let listing(part) = grid(columns: (auto, 1fr), column-gutter: 1em, row-gutter: 0.6em, ..part.flatten())
  let half = calc.ceil(pairs.len() / 2)
  set block(breakable: pairs.len() > 24)
  if b.wide { listing(pairs) } else {
    grid(columns: (1fr, 1fr), gutter: 1.5em, listing(pairs.slice(0, half)), listing(pairs.slice(half)))
  }
}

#let warnings(b) = block(width: 100%, inset: 8pt, fill: rgb("#fff5e9"), stroke: (left: 2pt + alert), {
  set text(if b.items.len() > 8 { 9pt } else { 10pt })
  text(alert, weight: "bold", if b.items.len() == 1 [Warning] else [Warnings])
  list(..b.items)
})

#let results(b) = table(
  columns: (auto, 1fr, auto) + b.header.map(_ => auto),
  align: (x, _) => top + if x < 2 { left } else { right },
  inset: (x: 5pt, y: 5pt),
  stroke: (_, y) => (top: if y <= 1 { 0.7pt + ink } else { 0.4pt + rule }, bottom: 0.7pt + ink),
  table.header(..("Result", "", "Value", ..b.header).map(title => text(9pt, grey, title))),
  ..b.rows.map(row => (
    strong(row.symbol),
    row.meaning + if row.note != "" { linebreak() + text(8.5pt, if row.doubtful { alert } else { grey }, row.note) },
    text(if row.doubtful { alert } else { black }, strong(row.value)),
    ..row.cells,
  )).flatten(),
)

#let data-table(b) = block(above: 1.3em, below: 1.3em, breakable: b.rows.len() > 14, {
  block(sticky: true, below: 0.6em, caption("Table", b))
  set text(if b.header.len() > 12 { 8pt } else { 9pt })
  let first-total = b.rows.len() - b.totals + 1
  table(
    columns: b.shares.map(share => if share > 0 and not b.crowded { share * 1fr } else { auto }),
    align: b.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x: 5pt, y: 3pt),
    stroke: (_, y) => if y == first-total { (top: 0.4pt) },
    table.header(table.hline(stroke: 0.7pt), ..b.header.map(strong), table.hline(stroke: 0.4pt)),
    ..b.rows.flatten(),
    table.hline(stroke: 0.7pt),
  )
})

#let pictures(b) = {
  let shown(item) = block(breakable: false, {
    image(bytes(item.svg), format: "svg", alt: item.caption)
    block(above: 0.4em, caption("Figure", item))
  })
  block(above: 1.2em, below: 1.2em, grid(
    columns: (1fr, 1fr), column-gutter: 4mm, row-gutter: 6mm,
    ..b.items.map(item => grid.cell(colspan: if item.wide { 2 } else { 1 }, shown(item))),
    ..if b.aside.len() > 0 { (grid.cell(align: horizon, facts((pairs: b.aside, wide: true))),) },
  ))
}

// Typst takes only text from outside, so a photograph comes wrapped in a drawing. It is as large as fits the box.
#let photo(item, width, height) = image(
  bytes(
    "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 " + str(item.width) + " " + str(item.height) + "'>"
      + "<image width='" + str(item.width) + "' height='" + str(item.height) + "' href='" + item.uri + "'/></svg>",
  ),
  format: "svg", alt: item.caption, width: calc.min(width, height * item.width / item.height),
)

#let photos(b) = block(above: 1.2em, below: 1.2em, grid(
  columns: (1fr, 1fr), column-gutter: 4mm, row-gutter: 6mm,
  ..b.items.map(item => block(breakable: false, {
    photo(item, 83mm, 75mm)
    block(above: 0.6em, caption("Photograph", item))
  })),
))

#let signatures(b) = block(breakable: false, {
  let blank(title) = { v(13mm); block(width: 100%, stroke: (top: 0.5pt), inset: (top: 3pt), text(8.5pt, grey, title)) }
  grid(
    columns: (4fr, 5fr, 2.5fr), column-gutter: 6mm, row-gutter: 2mm,
    ..b.signers.map(((role, name)) => (
      grid.cell(align: horizon, { strong(role); if name != "" { linebreak(); name } }),
      blank(if name == "" { "Name and signature" } else { "Signature" }),
      blank("Date"),
    )).flatten(),
  )
})

#let head = doc.letterhead
#if head != none {
  block(width: 100%, below: 1.4em, inset: (bottom: 8pt), stroke: (bottom: 0.7pt + ink), grid(
    columns: (auto, 1fr), column-gutter: 8mm, align: (left + horizon, right + horizon),
    if head.logo != none { photo(head.logo, 60mm, 18mm) },
    {
      if head.laboratory != "" { text(12pt, ink, weight: "bold", head.laboratory); linebreak() }
      text(9pt, grey, [#head.address.join(linebreak())])
    },
  ))
}
#block(below: 0.8em, text(20pt, ink, weight: "bold", doc.title))
#block(below: 1.2em, text(12pt, grey, doc.subtitle))

#let layouts = (
  Heading: b => heading(b.text),
  Paragraph: b => par(justify: true, if b.small { text(9pt, grey, b.text) } else { b.text }),
  Facts: facts, Warnings: warnings, Results: results, ReportTable: data-table, Pictures: pictures,
  Prose: b => for words in b.paragraphs { par(justify: true, words) }, Photos: photos, Signatures: signatures,
)
#let lay-out(blocks) = for b in blocks { layouts.at(b.type)(b) }
#let turn = doc.blocks.position(b => b.at("landscape", default: false))
#lay-out(doc.blocks.slice(0, turn))
#if turn != none { page(flipped: true, lay-out(doc.blocks.slice(turn))) }
