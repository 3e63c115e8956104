"""Simulated patients, so that training can be tried with no database. They enter no published figure."""

from functools import partial

from ecgcore.io.examples import Example
from ecgcore.io.simulator import simulate

N_PATIENTS = 9  # three folds then leave each stage of a cascade two patients
DURATION_S = 240.0
FIRST_SEED = 100  # apart from the seeds of the listed examples

SIMULATED_PATIENTS = {
    f"simulated-patient-{n}": Example(
        f"simulated-patient-{n}",
        f"Simulated patient {n}",
        partial(simulate, name=f"simulated-patient-{n}", seed=FIRST_SEED + n, duration_s=DURATION_S),
        simulated=True,
    )
    for n in range(1, N_PATIENTS + 1)
}
