-- Pandoc's filter for the HTML that pdf.py prepares.

-- Pandoc's own escapes miss some markup, such as "--", or "1." in a table's cell.
function Str(word)
  if word.text:match("^%a+[.,]?$") then
    return nil -- a plain word
  end
  return pandoc.RawInline("typst", (word.text:gsub("[!-/:-@[-`{-~]", "\\%0")))
end

function Span(span)
  local code = span.attributes.typst
  return code and pandoc.RawInline("typst", code) or span.content
end

-- A block of its own would part a heading or a title from what follows.
-- Its bare text, such as the label of a tab, must still end in a break.
function Div(div)
  return div.content:map(function(block)
    return block.t == "Plain" and pandoc.Para(block.content) or block
  end)
end

-- Let Typst fit each column to its cells.
function Table(grid)
  grid.colspecs = grid.colspecs:map(function(column) return { column[1] } end)
  return grid
end
