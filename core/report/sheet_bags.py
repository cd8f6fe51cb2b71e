"""The bags on the field sheet: which goes where, and where its label is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..fieldwork.bag_fields import BAG_KEY, KIND_WORDS, describe_bag
from ..fieldwork.bags import COMPOSITE, SPARE, BagSet, numbers_to_label
from ..fieldwork.itinerary import Stop
from ..samples.table import SampleKind
from .bag_labels import LabelPaper, label_positions
from .page import Page


class SheetBags:
    """The bags of each stop, in words. There are no `sets` if the sites have no bags."""

    def __init__(self, sets: Sequence[BagSet], paper: LabelPaper) -> None:
        self.sets = sets
        self._positions = label_positions(numbers_to_label(sets), paper)
        self._sets_by_stop = {}
        for bag_set in sets:
            for stop in bag_set.source.stops:
                self._sets_by_stop[stop.text(BAG_KEY)] = bag_set

    def at(self, stop: Stop) -> str:
        """The bags of a stop. The start has none."""
        bag_set = self._sets_by_stop.get(stop.text(BAG_KEY))
        return "" if bag_set is None else self.of(bag_set)

    def of(self, bag_set: BagSet) -> str:
        """A line for each bag, with a box to tick."""
        lines = []
        for bag in bag_set.bags:
            position = self._positions.get(bag.number, "labelled")
            routine = describe_bag(replace(bag, kind=SampleKind.ROUTINE))
            lines.append(f"☐ {routine}  [{position}]")
            if bag.kind != SampleKind.ROUTINE:
                # On the same line, it would make the table too wide for the paper.
                lines.append(f"     ↳ {KIND_WORDS[bag.kind]}")
        return "\n".join(lines)

    def has_labels(self, stop: Stop) -> bool:
        """Whether any of a stop's bags is still to be filled."""
        bags = self._sets_by_stop[stop.text(BAG_KEY)].bags
        return any(bag.number in self._positions for bag in bags)


def explain_bags(page: Page, bags: SheetBags) -> None:
    """Say how the bags are to be filled."""
    kinds = {bag.kind for bag_set in bags.sets for bag in bag_set.bags}
    sentences = [
        "Keep this sheet from the laboratory, and write nothing of a site or a depth on a bag.",
        "[2 B5] means that a label is on page 2, in column B and row 5.",
        "Fill a backup's own bags only if it is used.",
    ]
    if any(bag_set.source.role == COMPOSITE for bag_set in bags.sets):
        sentences[-1] = "The increments of a composite, and their backups, share its bags."
    if SampleKind.FIELD_DUPLICATE in kinds:
        sentences.append("A duplicate is a second sample from that site and depth.")
    if SampleKind.BLANK in kinds:
        sentences.append(
            "A blank is filled with clean material at its site, or at the next if that is not "
            "reached."
        )
    page.paragraph(" ".join(sentences), "note")


def add_spare_bags(page: Page, bags: SheetBags) -> None:
    """Add the table in which the crew notes any sites that it adds."""
    rows = []
    for bag_set in bags.sets:
        if bag_set.source.role == SPARE:
            rows.append(("", bag_set.source.name, bags.of(bag_set), ""))
    page.heading("Spare bags, for sites that are added")
    page.paragraph(
        "Take one set for a new site. On a phone, add the site and enter one of the set's numbers. "
        "On paper, note the place here, and later put it in the list of samples.",
        "note",
    )
    page.table(("Used", "Set", "Bags", "Place and notes"), rows, "blank small")
