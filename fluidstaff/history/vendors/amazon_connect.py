"""Amazon Connect's historical metrics, in which some names do not mean what they seem to."""

from dataclasses import replace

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
    "average agent interaction and customer hold time": "talk_time",
}


class AmazonConnectReader(LayoutReader):
    """Amazon Connect's historical metrics reports."""

    def convert(self, table: RawTable) -> RawTable | None:
        """Give the columns the roles that Amazon's definitions of the metrics imply."""
        header = next((r for r in top_rows(table) if _OWN_NAMES & set(map(str.lower, r))), None)
        if header is None:
            return None
        names = {name.lower(): name for name in header}
        roles = {names[name]: role for name, role in _ROLES.items() if name in names}
        if "average handle time" in names:
            roles.pop(names.get("contact handle time", ""), None)
        if "talk_time" in roles.values():
            roles |= {n: "unused" for n in header if "hold time" in n.lower() and n not in roles}
        missed = names.get("contacts missed")
        notes = [f'"{missed}" are rings that agents did not take, and not lost calls'] * bool(
            missed
        )
        return replace(table, roles=roles, notes=(*table.notes, *notes))
