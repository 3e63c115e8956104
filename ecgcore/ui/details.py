"""What is known of a recording beside its signal: the patient, the cart's own report, and the start."""

from ecgcore.report import sections
from ecgcore.report.patient import age_text, notes_of
from ecgcore.store.reviewed import Review
from ecgcore.ui.widgets import tag, text


def patient_markup(review: Review) -> str:
    """One line, with the same details as the report."""
    notes = notes_of(review)
    details = (
        ("", notes["patient"]),
        ("ID ", notes["patient_id"]),
        ("born ", notes["birth_date"]),
        ("", age_text(review)),
        ("", notes["sex"]),
        ("indication: ", notes["indication"]),
        ("medication: ", notes["medication"]),
    )
    line = " · ".join(f"{name}{value}" for name, value in details if value)
    return text("p", "ecg-patient", line) if line else ""


def cart_markup(review: Review) -> str:
    cart = sections.cart(review)
    lines = [
        tag("p", "", text("span", "ecg-muted", figure.label), " ", text("span", "", figure.value))
        for figure in cart.figures
    ]
    return tag("div", "ecg-card ecg-cart", text("b", "", cart.title), *lines) if lines else ""


def show_start(review: Review) -> None:
    """The Report page's form for the start time."""
    # That package loads the PDF library, which the trace should not wait for.
    from ecgcore.ui.report import settings, state

    settings.show_start(review, state.state_of(review.log))
