"""What a file says beside its signal: who the patient is, and what the cart made of the ECG."""

from ecgcore.recording import CartReport
from ecgcore.store.reviewed import Review
from ecgcore.ui.widgets import facts, tag, text


def patient_markup(review: Review) -> str:
    """One line. What a reviewer has entered for the report replaces what the file says."""
    patient, notes = review.analysis.recording.patient, review.history.notes
    details = (
        ("", notes.get("patient", patient.name)),
        ("ID ", notes.get("patient_id", patient.id)),
        ("born ", notes.get("birth_date", patient.birth_date)),
        ("", patient.age),
        ("", notes.get("sex", patient.sex)),
        ("indication: ", notes.get("indication", patient.indication)),
        ("medication: ", notes.get("medication", patient.medication)),
    )
    line = " · ".join(f"{name}{value}" for name, value in details if value)
    return text("p", "ecg-patient", line) if line else ""


def cart_markup(cart: CartReport | None) -> str:
    if cart is None:
        return ""
    measured = (
        ("Rate", cart.heart_rate_bpm, " bpm"),
        ("PR", cart.pr_ms, " ms"),
        ("QRS", cart.qrs_ms, " ms"),
        ("QT", cart.qt_ms, " ms"),
        ("QTc", cart.qtc_ms, " ms"),
        ("P axis", cart.p_axis_deg, "°"),
        ("QRS axis", cart.qrs_axis_deg, "°"),
        ("T axis", cart.t_axis_deg, "°"),
    )
    rows = [(name, f"{value:.0f}{unit}") for name, value, unit in measured if value is not None]
    if not rows and not cart.statements:
        return ""
    source = f"From {cart.device or 'the file'}, not from ecgcore."
    parts = (
        text("b", "", "The cart's own report"),
        *(text("p", "", statement) for statement in cart.statements),
        facts(rows),
        text("p", "ecg-muted", source),
    )
    return tag("div", "ecg-card ecg-cart", *parts)
