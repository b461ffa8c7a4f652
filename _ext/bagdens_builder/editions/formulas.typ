// The functions that formulas.tex calls.

#let boxed(body) = box(stroke: 0.4pt, outset: 3pt, $display(body)$)
#let phantom(body) = hide($body$)
#let sans(body) = math.upright(math.sans(body)) // as \mathsf is

#let tab = $&$.body
#let joined(parts) = parts.sum(default: [])
#let rows-of(body) = (body + h(0pt)).children.split(linebreak())

// The environment `aligned`. Typst aligns the rows of a matrix at their tabs.
#let lines(body) = {
  let line(row) = {
    let equations = row.split(tab).map(joined).chunks(2).map(sides => sides.join(tab))
    (math.display(equations.join(tab + h(1em))),)
  }
  math.mat(delim: none, row-gap: 0.6em, ..rows-of(body).map(line))
}

// The environment `array`. The last of its letters l, c and r holds for any further column.
#let cells(letters, body) = {
  let sides = letters.clusters().filter(it => it in "lcr")
  let aligned((column, parts)) = {
    let (side, cell) = (sides.at(column, default: sides.last()), joined(parts))
    (l: tab + cell, c: cell, r: cell + tab).at(side)
  }
  math.mat(delim: none, ..rows-of(body).map(row => row.split(tab).enumerate().map(aligned)))
}

#set math.mat(column-gap: 0.9em, row-gap: 0.4em)
