"""Amazon Connect's historical metrics, in which some names do not mean what they seem to."""

from dataclasses import replace

from fluidstaff.history.parsing.headings import words_of
from fluidstaff.history.vendors.layout_reader import LayoutReader, top_rows
from fluidstaff.model.raw_table import RawTable

_OWN_NAMES = {
    "contacts queued",
    "contacts handled",
    "contacts handled incoming",
    "contacts incoming",
}
_ROLES = {
    "contacts queued": "calls",
    # These count each time that an agent let a contact ring, after which it is offered again.
    "contacts missed": "unused",
    "contact handle time": "total_handle_time",
    "average agent interaction customer hold time": "talk_time",
}


class AmazonConnectReader(LayoutReader):
    """Amazon Connect's historical metrics reports."""

    def convert(self, table: RawTable) -> RawTable | None:
        """Give the columns the roles that Amazon's definitions of the metrics imply."""
        rows = ({" ".join(words_of(cell)): cell for cell in row} for row in top_rows(table))
        names = next((row for row in rows if _OWN_NAMES & row.keys()), None)
        if names is None:
            return None
        roles = {names[name]: role for name, role in _ROLES.items() if name in names}
        if "average handle time" in names:
            roles.pop(names.get("contact handle time", ""), None)
        if "talk_time" in roles.values():
            roles = {names[name]: "unused" for name in names if "hold time" in name} | roles
        notes = table.notes
        if missed := names.get("contacts missed"):
            notes += (f'"{missed}" are rings that agents did not take, and not lost calls',)
        return replace(table, roles=roles, notes=notes)
