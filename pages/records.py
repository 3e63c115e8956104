"""Records: which recording do I open next: which are urgent, and which are done?"""

import streamlit as st

from ecgcore.ui import access, session, strip, widgets
from ecgcore.ui.records import download, table, upload

access.guard()
session.open_example_at_first()
with st.container(horizontal=True, vertical_alignment="center"):
    widgets.header("Records", recording=False)
    download.button()
    upload.button()
download.status()
table.show()
table.show_requested_dialog()

with st.container(horizontal=True, vertical_alignment="center"):
    widgets.header("")
    # A link would keep the time at which it was drawn, and miss the beats clicked since.
    if st.button("Open in full", type="tertiary", icon=":material/open_in_full:", key="open-in-full"):
        session.open_page("ecg")
strip.show(key="records", compact=True)
