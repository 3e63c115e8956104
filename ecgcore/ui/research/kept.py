"""The models that users have kept."""

import streamlit as st

from ecgcore.research.runs.settings import OWN_PREFIX
from ecgcore.store import models
from ecgcore.ui import session, widgets


def show() -> None:
    if name := st.session_state.pop("just-kept", None):
        st.success(f"{widgets.escape(name)} is kept. It can now label and explain any recording.")
    names = models.list_models()
    if not names:
        st.info("No model is kept yet. Adapt the rules under My patients, or train a model under Train.")
    for name in names:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            with widgets.plain_errors():
                _offer(name)
            with st.popover("Delete", key=f"delete-{name}"):
                st.button("Delete this model for good", key=f"confirm-{name}", on_click=_delete, args=(name,))


def _offer(name: str) -> None:
    model = models.load(name)
    simulated = " simulated" * bool(model.training.get("simulated"))
    records = model.training.get("records", ())
    own = sum(key.startswith(OWN_PREFIX) for key in records)
    details = (
        f"{model.label_set.title}; {len(model.feature_names)} features; "
        f"{'adapted from the shipped rules; ' * bool(model.training.get('adapted_from'))}"
        f"trained on {len(records)}{simulated} records" + f", {own} of them with your own labels" * bool(own)
    )
    st.markdown(f"**{widgets.escape(name)}**  \n:gray[{widgets.escape(details)}]", width="stretch")
    for page, label in (("ecg", "Label the open recording"), ("explain", "Explain a beat")):
        if st.button(label, key=f"{page}-with-{name}"):
            session.use_model(name)
            session.open_page(page)
    st.download_button(
        "File",
        models.path_of(name).read_bytes,
        f"{name}.json",
        "application/json",
        key=f"download-{name}",
        on_click="ignore",
        icon=":material/download:",
        help="For `ecgcore analyze --model FILE`.",
    )


def _delete(name: str) -> None:
    if name in models.list_models():
        models.delete(name)
    if session.place().model_name == name:
        session.use_model(session.DEFAULT_MODEL)
