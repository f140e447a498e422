"""The last step of a report's text: its reader's units, and readable names for the channels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bucklab.report.document import Block, Facts, Paragraph, Pictures, ReportTable, Results, Warnings
from procedures.display import Display
from procedures.views import Plot, Sketch


@dataclass(frozen=True)
class ReportWording:
    """Rewords what Bucklab wrote. People's own words are not passed to it."""

    display: Display
    labels: Mapping[str, str]

    def name(self, text: str) -> str:
        """A channel's label; or its name as words, if it is one like strain_left. Any other text as it is."""
        if text in self.labels or text not in self.display.channels:
            return self.labels.get(text, text)
        return text[0].upper() + text[1:].replace("_", " ") if re.fullmatch(r"[a-z]{2,}(_[^\W_]+)*", text) else text

    def text(self, text: str) -> str:
        """In a sentence, a name such as "load" may be only a word, and so stays."""
        names = sorted((re.escape(name) for name in self.labels if not name.isalpha()), key=len, reverse=True)
        text = self.display.text(text)
        if not names:
            return text
        return re.sub(rf"(?<![\w/\\])(?:{'|'.join(names)})(?![\w/\\])", lambda found: self.labels[found[0]], text)

    def plot(self, plot: Plot) -> Plot:
        """With readable names in its legend."""
        return replace(plot, series=tuple(replace(series, label=self.name(series.label)) for series in plot.series))

    def sketch(self, sketch: Sketch) -> Sketch:
        """With its sensors' names and its dimensions reworded. The drawing itself has no scale."""
        sensors = tuple((place, self.name(self.display.text(name))) for place, name in sketch.sensors)
        return replace(
            sketch, sensors=sensors, dimensions=tuple((a, b, self.display.text(t)) for a, b, t in sketch.dimensions)
        )

    def blocks(self, blocks: Sequence[Block]) -> list[Block]:
        """The blocks, reworded."""
        return list(map(self._block, blocks))

    def _block(self, block: Block) -> Block:
        match block:
            case Paragraph():
                return replace(block, text=self.text(block.text))
            case Warnings():
                return Warnings(list(map(self.text, block.items)))
            case Facts():
                return replace(block, pairs=self._pairs(block.pairs))
            case Pictures():
                return replace(block, aside=self._pairs(block.aside))
            case Results():
                return replace(block, rows=[replace(row, note=self.text(row.note)) for row in block.rows])
            case ReportTable() if not block.verbatim:
                header, rows = self.display.table(block.header, block.rows)
                named = [[self.labels.get(cell) or self.text(cell) for cell in row] for row in rows]
                return replace(block, caption=self.text(block.caption), header=header, rows=named)
        return block

    def _pairs(self, pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
        return [(name, self.text(value)) for name, value in pairs]
